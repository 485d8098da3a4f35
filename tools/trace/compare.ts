import { NEVER } from "../../emulator/core/waveform.ts";
import type { Change } from "./recording.ts";
import type { Side } from "./side.ts";

/** Times are doubles that may stand for fractions of a nanosecond. */
const ROUNDING = 1e-5;
/** How many instants past a difference are searched for the edge that was expected. */
const LOOK_AHEAD = 20_000;

export type Pair<T> = readonly [T, T];

export interface Outcome {
  /** How many edges of each trace had matched. */
  readonly matched: number;
  /** Where the traces part: the edge that each has there. One that has none has ended, or stays still. */
  readonly mismatch?: Pair<Change | undefined>;
}

/** Holds the edges of all nets to one order, and to `tolerance`. Edges of one instant may come in any order. */
export function compareOrder([a, b]: Pair<Side>, tolerance: number): Outcome {
  let matched = 0;
  let left = a.read(NEVER);
  let right = b.read(NEVER);
  while (left && right) {
    const unmatched: Change[] = [];
    const others = [...right];
    for (const edge of left) {
      const index = others.findIndex(({ signal, level }) => signal === edge.signal && level === edge.level);
      if (index < 0) {
        unmatched.push(edge);
        continue;
      }
      const [other] = others.splice(index, 1);
      if (Math.abs(other.at - edge.at) > tolerance + ROUNDING) return { matched, mismatch: [edge, other] };
      matched++;
    }
    if (unmatched.length > 0 && others.length > 0) return { matched, mismatch: [unmatched[0], others[0]] };
    left = unmatched.length > 0 ? unmatched : a.read(NEVER);
    right = others.length > 0 ? others : b.read(NEVER);
  }
  return left || right ? { matched, mismatch: [left?.[0], right?.[0]] } : { matched };
}

/** An edge of one trace that the other has yet to make. */
interface Debt {
  readonly edge: Change;
  readonly side: number;
  paid: boolean;
  /** The next debt on this net, and on any. */
  nextOnNet: Debt | undefined;
  next: Debt | undefined;
}

/** The debts, oldest first. */
class Ledger {
  oldest: Debt | undefined;
  private newest: Debt | undefined;
  private readonly firstOnNet: (Debt | undefined)[] = [];
  private readonly lastOnNet: (Debt | undefined)[] = [];

  /** Books an edge as a new debt, or returns the other side's edge that it answers. */
  book(edge: Change, side: number): Change | undefined {
    const net = edge.signal;
    const first = this.firstOnNet[net];
    if (first && first.side !== side) {
      first.paid = true;
      this.firstOnNet[net] = first.nextOnNet;
      while (this.oldest?.paid) this.oldest = this.oldest.next;
      // Otherwise an idle net would keep every later debt alive, through `next`.
      if (!first.nextOnNet) this.lastOnNet[net] = undefined;
      return first.edge;
    }
    const debt: Debt = { edge, side, paid: false, nextOnNet: undefined, next: undefined };
    const last = this.lastOnNet[net];
    if (last) last.nextOnNet = debt;
    else this.firstOnNet[net] = debt;
    if (this.oldest && this.newest) this.newest.next = debt;
    else this.oldest = debt;
    this.lastOnNet[net] = debt;
    this.newest = debt;
    return undefined;
  }
}

function nextOnNet(side: Side, unread: readonly Change[] | undefined, edge: Change): Change | undefined {
  let instant = unread;
  for (let count = 0; instant && count < LOOK_AHEAD; count++) {
    const found = instant.find(({ signal }) => signal === edge.signal);
    if (found) return found;
    instant = side.read(edge.at);
  }
  return undefined;
}

/** Holds each net's nth edge in one trace to within `tolerance` of its nth edge in the other. */
export function compareTimes(sides: Pair<Side>, tolerance: number): Outcome {
  const ledger = new Ledger();
  const heads = sides.map((side) => side.read(NEVER));
  let matched = 0;
  const parted = (side: number, own: Change, other: Change | undefined): Outcome => ({
    matched,
    mismatch: side === 0 ? [own, other] : [other, own],
  });
  for (;;) {
    const side = (heads[0]?.[0].at ?? NEVER) <= (heads[1]?.[0].at ?? NEVER) ? 0 : 1;
    const instant = heads[side];
    const { oldest } = ledger;
    if (oldest && (!instant || instant[0].at > oldest.edge.at + tolerance + ROUNDING)) {
      const debtor = 1 - oldest.side;
      return parted(oldest.side, oldest.edge, nextOnNet(sides[debtor], heads[debtor], oldest.edge));
    }
    if (!instant) return { matched };
    for (const edge of instant) {
      const answered = ledger.book(edge, side);
      if (answered && answered.level !== edge.level) return parted(side, edge, answered);
      if (answered) matched++;
    }
    heads[side] = sides[side].read(ledger.oldest?.edge.at ?? NEVER);
  }
}
