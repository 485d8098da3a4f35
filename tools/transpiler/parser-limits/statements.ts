// Gives switch, do and for statements the forms that Espruino runs correctly.
import { type NodePath, types as t, type Visitor } from "@babel/core";
import { assign, someNode, temporary } from "../babel.ts";

/** Expressions that may give a property by its name, so that each read of the result runs its getter. */
const MAY_GIVE_PROPERTY = /^(Member|Sequence|Logical|Conditional|Assignment)Expression$/;

function hasNoEffect(test: t.Node): boolean {
  return t.isLiteral(test) || t.isIdentifier(test) || (t.isUnaryExpression(test) && hasNoEffect(test.argument));
}

/** Espruino parses a clause that it skips, but only scans a block. A bare do loop would also cancel a break. */
function wrapInBlock(clause: t.SwitchCase): void {
  const isQuickToSkip = (statement: t.Statement): boolean =>
    t.isCompletionStatement(statement) || t.isBlockStatement(statement);
  if (!clause.consequent.every(isQuickToSkip)) {
    clause.consequent = [t.blockStatement(clause.consequent)];
  }
}

/** Works out the number of the matching clause first, and switches on that. */
function switchOnIndex(path: NodePath<t.SwitchStatement>): void {
  const { node } = path;
  const subject = temporary(path);
  const defaultIndex = node.cases.findIndex(({ test }) => !test);
  let chosenIndex: t.Expression = t.valueToNode(defaultIndex);
  for (const [index, { test }] of [...node.cases.entries()].reverse()) {
    if (!test) continue;
    const matches = t.binaryExpression("===", subject(), test);
    chosenIndex = t.conditionalExpression(matches, t.numericLiteral(index), chosenIndex);
  }
  node.discriminant = t.sequenceExpression([assign(subject(), node.discriminant), chosenIndex]);
  node.cases = node.cases.map(({ consequent }, index) => t.switchCase(t.numericLiteral(index), consequent));
}

/** Espruino runs every case test, reads the subject again for each, and needs `default` last. */
function rewriteSwitch(path: NodePath<t.SwitchStatement>, hasGetters: boolean): void {
  const { node } = path;
  for (const clause of node.cases) wrapInBlock(clause);
  const lastIndex = node.cases.length - 1;
  const isPlain = node.cases.every(({ test }, index) => (test ? hasNoEffect(test) : index === lastIndex));
  if (!isPlain) {
    switchOnIndex(path);
  } else if (hasGetters && MAY_GIVE_PROPERTY.test(node.discriminant.type)) {
    const subject = temporary(path);
    node.discriminant = assign(subject(), node.discriminant);
  }
}

export function statementForms(hasGetters: boolean): Visitor {
  return {
    SwitchStatement: { exit: (path) => rewriteSwitch(path, hasGetters) },
    DoWhileStatement({ node }) {
      node.body = t.toBlock(node.body);
    },
    ForStatement(path) {
      const { init } = path.node;
      // Even in parentheses, an `in` there is taken for that of a for-in.
      if (!init || !someNode(init, (node) => t.isBinaryExpression(node, { operator: "in" }))) {
        return;
      }
      path.node.init = null;
      path.insertBefore(t.isExpression(init) ? t.expressionStatement(init) : init);
    },
  };
}
