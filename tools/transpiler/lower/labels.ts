// Espruino has no labels. A jump to one sets a flag and breaks, and each loop or switch on its way
// is followed by a test of the flag that breaks again. A labelled block becomes a loop that runs once.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { replaceChildren, temporary } from "../babel.ts";
import { exitsIn, ifFlagIs, isBreakable, type JumpStatement, setFlag, targetOf } from "./jumps.ts";

const NO_JUMP = 0;

/** Rewrites the jumps of one function. It plans all of them first, since a change would spoil their paths. */
class LabelRemover {
  /** The statement that takes the place of each jump. */
  private readonly replacements = new Map<t.Node, t.Statement>();
  /** For each statement that jumps pass through, the tests that follow it, by the flag's value. */
  private readonly relays = new Map<t.Node, Map<number, t.Statement>>();
  /** The statements that are jumped to, in the order that they were met. */
  private readonly targets: t.Node[] = [];

  constructor(
    private readonly flag: () => t.Identifier,
    /** The labelled statements that are neither loops nor switches. */
    private readonly labelledBlocks: ReadonlySet<t.Node>,
  ) {}

  /** The flag's value for a jump: each target has an odd one for `continue`, and the next for `break`. */
  private codeFor(target: t.Node, isBreak: boolean): number {
    if (!this.targets.includes(target)) this.targets.push(target);
    return 2 * this.targets.indexOf(target) + (isBreak ? 2 : 1);
  }

  /** The statements between `jump` and its target at which a plain `break` would stop, innermost first. */
  private obstacles(jump: NodePath, target: NodePath): t.Node[] {
    const found: t.Node[] = [];
    for (let path = jump; path !== target; path = path.parentPath as NodePath) {
      if (isBreakable(path.node) || this.labelledBlocks.has(path.node)) found.push(path.node);
    }
    return found;
  }

  plan(jump: NodePath<JumpStatement>): void {
    const target = targetOf(jump);
    const isBreak = t.isBreakStatement(jump.node);
    const plainJump = isBreak ? t.breakStatement() : t.continueStatement();
    const obstacles = this.obstacles(jump, target);
    // A switch does not stop a `continue`.
    if (obstacles.every((node) => !isBreak && t.isSwitchStatement(node))) {
      this.replacements.set(jump.node, plainJump);
      return;
    }
    const code = this.codeFor(target.node, isBreak);
    this.replacements.set(jump.node, t.blockStatement([setFlag(this.flag(), code), t.breakStatement()]));
    const arrive = t.blockStatement([setFlag(this.flag(), NO_JUMP), plainJump]);
    for (const obstacle of obstacles) {
      const onward = obstacle === obstacles.at(-1) ? arrive : t.breakStatement();
      const tests = this.relays.get(obstacle) ?? new Map<number, t.Statement>();
      tests.set(code, ifFlagIs(this.flag(), code, onward));
      this.relays.set(obstacle, tests);
    }
  }

  /** `node` as planned. */
  rebuild(node: t.Node): t.Node {
    if (t.isExpression(node) || t.isFunction(node)) return node;
    replaceChildren(node, (child) => this.rebuild(child));
    if (t.isLabeledStatement(node)) return node.body;
    let result = this.replacements.get(node) ?? (node as t.Statement);
    if (this.labelledBlocks.has(node)) {
      result = t.doWhileStatement(t.booleanLiteral(false), t.blockStatement([result]));
    }
    const tests = this.relays.get(node);
    return tests ? t.blockStatement([result, ...tests.values()]) : result;
  }
}

function lowerLabels(root: NodePath<t.Function | t.Program>): void {
  const labelled: t.Statement[] = [];
  root.traverse({
    Function: (inner) => inner.skip(),
    LabeledStatement({ node }) {
      labelled.push(node.body);
    },
  });
  if (labelled.length === 0) return;
  const blocks = labelled.filter((statement) => !isBreakable(statement) && !t.isLabeledStatement(statement));
  const flag = temporary(root.isProgram() ? root : (root.get("body") as NodePath));
  const remover = new LabelRemover(flag, new Set(blocks));
  for (const exit of exitsIn(root)) {
    if (!t.isReturnStatement(exit.node)) remover.plan(exit as NodePath<JumpStatement>);
  }
  replaceChildren(root.node, (child) => remover.rebuild(child));
}

export const LOWER_LABELS: Visitor = { Function: { exit: lowerLabels }, Program: { exit: lowerLabels } };
