// Espruino reuses the id of a timer that is over. A program that clears timers gets ids that are not reused.
import { types as t } from "@babel/core";
import { someNode } from "../babel.ts";
import type { ProgramAnalysis } from "../flow/analysis.ts";
import { callPolyfill, polyfill } from "../polyfill-library.ts";

export const TIMER_FUNCTIONS = /^(set|clear|change)(Timeout|Interval)$/;
const CLEARING_FUNCTIONS = /^clear(Timeout|Interval)$/;

/** Whether the program uses a clearing function in any way but to clear every timer. */
function clearsTimersById({ file, flow }: ProgramAnalysis): boolean {
  const calledWithoutArguments = new Set<t.Node>();
  return someNode(file, (node) => {
    // A call is met before its callee.
    if (t.isCallExpression(node) && node.arguments.length === 0) {
      calledWithoutArguments.add(node.callee);
    }
    return CLEARING_FUNCTIONS.test(flow.globalOf(node) ?? "") && !calledWithoutArguments.has(node);
  });
}

const answers = new WeakMap<ProgramAnalysis, boolean>();

/** The first answer is kept, since the rewrites take the clearing functions out of the program. */
export function needsUniqueTimerIds(analysis: ProgramAnalysis): boolean {
  const answer = answers.get(analysis) ?? clearsTimersById(analysis);
  answers.set(analysis, answer);
  return answer;
}

/** What stands for a timer function that is passed on or stored. */
export function timerPolyfill(name: string): t.Expression {
  if (name.startsWith("set")) return polyfill(name === "setTimeout" ? "startAnyTimeout" : "startInterval");
  return polyfill(name === "changeInterval" ? "changeTimer" : "clearTimer");
}

/** The call has at least one argument. */
export function rewriteTimerCall(call: t.CallExpression | t.NewExpression, name: string): t.Expression {
  if (name === "setInterval") return callPolyfill("timerId", { ...call });
  const isPlainTimeout =
    name === "setTimeout" && call.arguments.length <= 2 && !call.arguments.some((a) => t.isSpreadElement(a));
  if (isPlainTimeout) return t.callExpression(polyfill("startTimeout"), call.arguments);
  return t.callExpression(timerPolyfill(name), call.arguments);
}
