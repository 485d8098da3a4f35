// Turns the calls of a minified bundle into those of its sources. The two differ in three ways:
// - The minifier copies a small function's body to its only call, so that the bundle has a call too few.
// - It moves a larger function to its only call, and that call loses its line.
// - Lowering puts a loop's body, or an async function's, into a function of its own: a call too many.
import { type Place, placesOf, type SourceLine, type StackFrame } from "../core/origin.ts";
import { headedBy, sourceFunctionOf } from "./bundle-functions.ts";
import { ANONYMOUS, type SourceFunction } from "./outline.ts";
import { type SourcePoint, type Sources, sourcesOf } from "./sources.ts";
import type { Span } from "./syntax-tree.ts";

export interface SourceFrame extends SourceLine {
  /** In the file's text, where that is known. */
  readonly offset?: number;
  /** Undefined for code that is in no function. */
  readonly owner: SourceFunction | undefined;
}

interface CallOfInlined extends SourceFrame {
  /** The offsets of the same function's other calls, any of which may be the one that the build has kept. */
  readonly alternatives?: readonly number[];
}

/** What one call of the bundle stands for. */
interface BundleFrame {
  /** Innermost first. */
  readonly frames: readonly SourceFrame[];
  readonly bundleFunction: SourceFunction | undefined;
}

export const TOP_LEVEL = "(top level)";
/** A runaway recursion is as plain from its two ends as from all of its calls. */
const MOST_FRAMES = 50;
const OUTERMOST_FRAMES_KEPT = 10;

export const functionNameOf = (owner: SourceFunction | undefined): string => owner?.name ?? TOP_LEVEL;

const isInside = (inner: Span, outer: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** The calls, innermost first, by which `host` reaches a function that the minifier has put into it. */
export function callsLeadingTo(
  sources: Sources,
  callee: SourceFunction,
  host: SourceFunction | undefined,
  seen = new Set([callee]),
): CallOfInlined[] | undefined {
  if (callee.name === ANONYMOUS && !callee.isCalledAtOnce) return undefined;
  const calls = [...sources.files.values()].flatMap((file): SourceFrame[] => {
    const standsHere = callee.isCalledAtOnce && file.name === callee.file;
    const named = file.outline.calls.filter(({ name }) => name === callee.name);
    return (standsHere ? [callee] : named).map(({ start }) => ({
      file: file.name,
      line: file.lineAt(start),
      offset: start,
      owner: file.functionRunningAt(start),
    }));
  });
  const [direct, ...others] = calls.filter(({ owner }) => owner === host);
  if (direct) return [{ ...direct, alternatives: others.flatMap(({ offset }) => offset ?? []) }];
  for (const call of calls) {
    if (!call.owner || seen.has(call.owner)) continue;
    const outer = callsLeadingTo(sources, call.owner, host, seen.add(call.owner));
    if (outer) return [call, ...outer];
  }
  return undefined;
}

/** The function whose heading `point` is in, if the minifier has moved that function to its call. */
function movedFunctionAt(sources: Sources, { file, offset }: SourcePoint): SourceFunction | undefined {
  const around = file.functionAround(offset);
  if (!around || offset >= around.bodyStart) return undefined;
  const calledAtOnce = sources.bundle.outline.functions.filter((each) => each.isCalledAtOnce);
  return calledAtOnce.some((each) => headedBy(sources, each) === around) ? around : undefined;
}

function framesAt(sources: Sources, point: SourcePoint, host: SourceFunction | undefined): SourceFrame[] {
  const { file, offset } = point;
  const here = { file: file.name, line: file.lineAt(offset), offset };
  const moved = movedFunctionAt(sources, point);
  const callsOfMoved = moved && moved !== host ? callsLeadingTo(sources, moved, host) : undefined;
  if (callsOfMoved) return callsOfMoved;
  // A parameter's default and a class's field are in no body, but run in the function around them.
  const owner = host && file.functionAround(offset) === host ? host : file.functionRunningAt(offset);
  const inlinedAt = owner && owner !== host ? callsLeadingTo(sources, owner, host) : undefined;
  return [{ ...here, owner }, ...(inlinedAt ?? [])];
}

function resolve({ file, line, program, position }: Place): BundleFrame {
  const unresolved = { frames: [{ file, line, owner: undefined }], bundleFunction: undefined };
  if (!program || position === undefined) return unresolved;
  const sources = sourcesOf(program);
  const point = sources.sourceAt(position);
  if (!point) return unresolved;
  const bundleFunction = sources.bundle.functionRunningAt(position);
  const host = bundleFunction && sourceFunctionOf(sources, bundleFunction);
  return { frames: framesAt(sources, point, host), bundleFunction };
}

const resolved = new WeakMap<Place, BundleFrame>();

function bundleFrameAt(place: Place): BundleFrame {
  const frame = resolved.get(place) ?? resolve(place);
  resolved.set(place, frame);
  return frame;
}

/** Whether the build made `callee` out of a part of `caller`. */
function isPartOf(callee: BundleFrame, caller: BundleFrame): boolean {
  const inner = callee.bundleFunction;
  const outer = caller.bundleFunction;
  if (!inner || inner === outer || (outer && !isInside(inner, outer))) return false;
  return callee.frames.at(-1)?.owner === caller.frames[0].owner;
}

/** The calls of the source that those of the bundle stand for. Both lists start with the innermost. */
export function sourceFramesAt(places: readonly Place[]): SourceFrame[] {
  const calls = places.map(bundleFrameAt);
  return calls.flatMap((call, index) => {
    const isShownAlready = index > 0 && isPartOf(calls[index - 1], call);
    return isShownAlready ? call.frames.slice(1) : call.frames;
  });
}

function stackAt(places: readonly Place[]): StackFrame[] {
  const frames = sourceFramesAt(places);
  frames.splice(MOST_FRAMES - OUTERMOST_FRAMES_KEPT, frames.length - MOST_FRAMES);
  return frames.map(({ owner, file, line }) => ({ function: functionNameOf(owner), file, line }));
}

export const stackOf = (source: SourceLine | undefined): StackFrame[] => stackAt(placesOf(source));

/**
 * Gives `subject` a `stack` that is worked out when it is read, since that means parsing the sources.
 * It is not enumerable, so a test that compares all the other fields still passes.
 */
export function withStack<T extends object>(
  subject: T,
  places: readonly Place[],
): T & { readonly stack: StackFrame[] } {
  return Object.defineProperty(subject, "stack", { get: () => stackAt(places) }) as T & { stack: StackFrame[] };
}
