// Puts `debugger` statements into a script that has its ticks. They have no ticks, so they take no time.
import type * as ES from "estree";
import type { DebuggerStop } from "../../mcu/debugging.ts";
import { sequence, statement } from "../language/nodes.ts";
import { mapChildren, spanOf } from "../language/tree.ts";
import { pieceOfTick } from "./nodes.ts";
import { withoutCommas } from "./step-points.ts";

/** The name of this node is code, which the later passes print as it is. */
export type StopNode = ES.Identifier & { readonly stop: DebuggerStop };

function asStatement(stop: DebuggerStop): ES.Statement {
  const node: StopNode = { type: "Identifier", name: codeOf(stop), stop };
  return statement(node);
}

function asExpression(stop: DebuggerStop): StopNode {
  return { type: "Identifier", name: `(() => { ${codeOf(stop)}; })()`, stop };
}

function codeOf({ condition }: DebuggerStop): string {
  return condition ? `try { if (${condition}) debugger; } catch {}` : "debugger";
}

/** Evaluates `value` and then the stops, and gives that value. */
function followedBy(value: ES.Expression, stops: readonly DebuggerStop[]): ES.Expression {
  return stops.length === 0 ? value : withoutCommas([value, ...stops.map(asExpression)], 0);
}

export function addStops(program: ES.Program, stops: readonly DebuggerStop[]): void {
  const stopsAt = (node: ES.Node | undefined, when: DebuggerStop["when"]): DebuggerStop[] => {
    const piece = node && pieceOfTick(node);
    return stops.filter((stop) => stop.piece === piece && stop.when === when && !stop.expression);
  };

  /** The code that a tick stands for is the next statement that is no tick. */
  function inStatements(list: ES.Statement[]): ES.Statement[] {
    let waiting: DebuggerStop[] = [];
    return list.flatMap((node) => {
      if (pieceOfTick(node) !== undefined) {
        waiting.push(...stopsAt(node, "after"));
        return [...stopsAt(node, "before").map(asStatement), node];
      }
      const after = waiting;
      waiting = [];
      const leaves = node.type === "ReturnStatement" || node.type === "ThrowStatement";
      if (!leaves || !node.argument) return [node, ...after.map(asStatement)];
      node.argument = followedBy(node.argument, after);
      return node;
    });
  }

  /** In an expression, it is the part that follows. */
  function inSequence(parts: ES.Expression[]): ES.Expression {
    const changed = parts.flatMap((part, index) => [
      ...stopsAt(part, "before").map(asExpression),
      followedBy(part, stopsAt(parts[index - 1], "after")),
    ]);
    return sequence(...changed);
  }

  function visit(node: ES.Node): ES.Node {
    mapChildren(node, visit);
    if (node.type === "Program" || node.type === "BlockStatement") {
      node.body = inStatements(node.body as ES.Statement[]);
    } else if (node.type === "SwitchCase") node.consequent = inStatements(node.consequent);
    else if (node.type === "SequenceExpression") Object.assign(node, inSequence(node.expressions));
    const { start, end } = spanOf(node);
    const isAfterNode = ({ expression }: DebuggerStop): boolean =>
      expression !== undefined && expression.start === start && expression.end === end;
    return node.type.endsWith("Expression") ? followedBy(node as ES.Expression, stops.filter(isAfterNode)) : node;
  }
  visit(program);
}
