// The methods of `Graphics` that draw pixels and shapes, move them, or work out their corners.
import { NotModelled } from "../../../core/errors.ts";
import { fillPolygon, floodFill, SUBPIXELS } from "../../graphics/fills.ts";
import { blit, LATER_MOVER, MOVER_OF_2V29, scroll } from "../../graphics/moves.ts";
import { drawEllipse, drawLine, drawRectangle, fillEllipse, fillRectangle } from "../../graphics/shapes.ts";
import { type Box, clamp, type Point } from "../../graphics/surface.ts";
import { differs } from "../../language/difference.ts";
import { elementsOf, isFunction, isObject, ownValue, toFloat, toInteger, typeName } from "../../values.ts";
import { type GraphicsCall, type GraphicsNeeds, isRelease2v29, type MethodDefiner, NO_RESULT } from "./instances.ts";
import { shortPoint } from "./settings.ts";

const MOST_CORNERS = 64;
/** A curve's parameter runs from 0 to this. */
const CURVE_ONE = 4096;

const pointOf = (x: unknown, y: unknown): Point => ({ x: toInteger(x), y: toInteger(y) });

function boxOf([x1, y1, x2, y2]: unknown[]): Box {
  return { x1: toInteger(x1), y1: toInteger(y1), x2: toInteger(x2), y2: toInteger(y2) };
}

function boxAround(...circle: unknown[]): Box {
  const [x, y, radius] = circle.map(toInteger);
  return boxOf([x - radius, y - radius, x + radius, y + radius]);
}

/** From four numbers, or from an object whose `x2` and `y2` may be left to the arguments after it. */
function rectangleOf(call: GraphicsCall, args: unknown[]): [bounds: Box, cornerRadius: number] {
  const [first] = args;
  if (!isObject(first)) return [boxOf(args), 0];
  const fields: Record<string, number> = { ...boxOf([0, ...args.slice(1)]), x1: Number.NaN, w: -1, h: -1, r: 0 };
  for (const [name, value] of call.options(first, ["x", "y", "x1", "y1", "x2", "y2", "w", "h", "r"])) {
    fields[name === "x" || name === "y" ? `${name}1` : name] = toInteger(value);
  }
  const { x1, y1, x2, y2, w, h, r } = fields;
  if (Number.isNaN(x1)) differs("a rectangle without an x before any unknown option starts anywhere. Give it one.");
  return [boxOf([x1, y1, w < 0 ? x2 : x1 + w, h < 0 ? y2 : y1 + h]), r];
}

function colourOrForeground(call: GraphicsCall, colour: unknown): number {
  return colour === undefined ? call.canvas.state.foreground : call.colour(colour);
}

/** Undefined for a value that Espruino cannot go over. */
function coordinatesOf(list: unknown): number[] | undefined {
  if (typeof list === "string" || isObject(list) || isFunction(list)) {
    throw new NotModelled(`A list of coordinates in a ${typeName(list)}`);
  }
  const elements = elementsOf(list);
  return elements && Array.from(elements, toFloat);
}

function pairsOf(coordinates: readonly number[]): Point[] {
  return Array.from({ length: coordinates.length >> 1 }, (_, at) => ({
    x: coordinates[2 * at],
    y: coordinates[2 * at + 1],
  }));
}

/** Adds a half and drops the fraction, which is no rounding below zero. */
function nearest(value: number, limit: number): number {
  if (Number.isNaN(value)) {
    differs("a corner that is no number lies where the MCU's floating point puts it. Check it first.");
  }
  return clamp(Math.trunc(value + 0.5), -limit, limit - 1) | 0;
}

function curveThrough([start, control, end]: Point[], count: number): number[] {
  const shorterSide = Math.min(Math.abs(start.x - end.x), Math.abs(start.y - end.y)) || 1;
  const byLength = Math.trunc((5 * CURVE_ONE) / shorterSide);
  const usualStep = byLength >= CURVE_ONE ? CURVE_ONE / 3 : Math.max(byLength, CURVE_ONE / 10);
  const step = Math.trunc(count > 0 ? CURVE_ONE / count : usualStep);
  if (step === 0) differs(`quadraticBezier() never ends for a count over ${CURVE_ONE}.`);
  const coordinates = [start.x, start.y];
  for (let along = step; along <= CURVE_ONE; along += step) {
    const left = CURVE_ONE - along;
    const [ofStart, ofControl, ofEnd] = [left * left, 2 * left * along, along * along].map((weight) => weight >> 12);
    for (const axis of ["x", "y"] as const) {
      coordinates.push((start[axis] * ofStart + control[axis] * ofControl + end[axis] * ofEnd + CURVE_ONE / 2) >> 12);
    }
  }
  return [...coordinates, end.x, end.y];
}

export function defineDrawing(parts: GraphicsNeeds, methods: MethodDefiner): void {
  const { realm, heap, console } = parts;
  const mover = isRelease2v29(parts) ? MOVER_OF_2V29 : LATER_MOVER;
  const { sin, cos } = realm.global.Math;

  /** As [a, b, c, d, x, y], for x' = a x + c y + x. */
  function matrixOf(call: GraphicsCall, transformation: unknown): number[] | undefined {
    if (!isObject(transformation)) {
      const matrix = coordinatesOf(transformation);
      if (matrix?.length === 6) return matrix;
      call.fail("Expected either an object or an array with 6 entries for second argument", "TypeError");
      return undefined;
    }
    const given = call.options(transformation, ["x", "y", "scale", "rotate"]);
    const {
      x = 0,
      y = 0,
      scale = 1,
      rotate = 0,
    } = Object.fromEntries(given.map(([name, value]) => [name, toFloat(value)]));
    if (rotate === 0) return [scale, 0, -0, scale, x, y];
    call.canvas.charge("sineAndCosine");
    return [cos(rotate) * scale, sin(rotate) * scale, -sin(rotate) * scale, cos(rotate) * scale, x, y];
  }

  methods.reading({
    getPixel: ({ canvas }, x, y) => canvas.getPixel(toInteger(x), toInteger(y)),
    quadraticBezier({ canvas }, points, options) {
      if (!Array.isArray(points)) throw new NotModelled(`quadraticBezier() of a ${typeName(points)}`);
      const count = toInteger(ownValue(options, "count"));
      const curve = points.length === 6 ? curveThrough(pairsOf(Array.from(points, toInteger)), count) : [];
      canvas.charge("curveCoordinate", curve.length);
      return heap.allocated(realm.array(curve));
    },
    transformVertices(call, list, transformation) {
      const coordinates = coordinatesOf(list);
      const matrix = coordinates && matrixOf(call, transformation);
      if (!matrix) return realm.array([]);
      const [a, b, c, d, dx, dy] = matrix;
      const moved = pairsOf(coordinates).flatMap(({ x, y }) => [a * x + c * y + dx, b * x + d * y + dy]);
      if (moved.some(Number.isNaN)) {
        differs("transformVertices() does not give NaN on every MCU. Check the numbers first.");
      }
      call.canvas.charge("movedCoordinate", moved.length);
      return heap.allocated(realm.array(moved));
    },
  });
  methods.changing({
    setPixel(call, x, y, colour) {
      const { canvas } = call;
      canvas.setPixel(toInteger(x), toInteger(y), colourOrForeground(call, colour));
      canvas.state.cursor = shortPoint(x, y);
    },
    fillRect: (call, ...args) => fillRectangle(call.canvas, ...rectangleOf(call, args), call.canvas.state.foreground),
    clearRect: (call, ...args) => fillRectangle(call.canvas, ...rectangleOf(call, args), call.canvas.state.background),
    drawRect: (call, ...args) => drawRectangle(call.canvas, ...rectangleOf(call, args)),
    fillEllipse: ({ canvas }, ...args) => fillEllipse(canvas, boxOf(args)),
    drawEllipse: ({ canvas }, ...args) => drawEllipse(canvas, boxOf(args)),
    fillCircle: ({ canvas }, x, y, radius) => fillEllipse(canvas, boxAround(x, y, radius)),
    drawCircle: ({ canvas }, x, y, radius) => drawEllipse(canvas, boxAround(x, y, radius)),
    drawLine: ({ canvas }, x1, y1, x2, y2) => drawLine(canvas, pointOf(x1, y1), pointOf(x2, y2)),
    moveTo({ canvas }, x, y) {
      canvas.state.cursor = shortPoint(x, y);
    },
    lineTo({ canvas }, x, y) {
      drawLine(canvas, canvas.state.cursor, pointOf(x, y));
      canvas.state.cursor = shortPoint(x, y);
    },
    drawPoly({ canvas }, list, isClosed) {
      const coordinates = coordinatesOf(list);
      if (!coordinates) return NO_RESULT;
      canvas.charge("readCoordinate", coordinates.length);
      const corners = pairsOf(coordinates).map(({ x, y }) => ({ x: nearest(x, 2 ** 31), y: nearest(y, 2 ** 31) }));
      const last =
        corners.at(-1) ?? differs("drawPoly() with no corner leaves the cursor anywhere. Check the length first.");
      if (isClosed) corners.push(corners[0]);
      for (let at = 1; at < corners.length; at++) drawLine(canvas, corners[at - 1], corners[at]);
      canvas.state.cursor = shortPoint(last.x, last.y);
      return undefined;
    },
    fillPoly(call, list) {
      const coordinates = coordinatesOf(list);
      if (!coordinates) return NO_RESULT;
      const tooMany = coordinates.splice(2 * MOST_CORNERS);
      if (tooMany.length > 0) call.fail(`Maximum number of points (${MOST_CORNERS}) exceeded for fillPoly`);
      call.canvas.charge("readCoordinate", coordinates.length);
      fillPolygon(call.canvas, pairsOf(coordinates.map((value) => nearest(value * SUBPIXELS, 2 ** 15))));
      return undefined;
    },
    floodFill(call, x, y, colour) {
      const { canvas } = call;
      if (!canvas.surface.get) return call.fail("Can't use floodFill on Graphics with no getPixel");
      const isDone = floodFill(canvas, pointOf(x, y), colourOrForeground(call, colour));
      if (!isDone) console.print("floodFill overflow\n");
      return undefined;
    },
    scroll: ({ canvas }, x, y) => scroll(canvas, pointOf(x, y), mover),
    blit(call, options) {
      if (!isObject(options)) return call.fail("Invalid options");
      const given = Object.fromEntries(call.options(options, ["x1", "y1", "w", "h", "x2", "y2", "setModified"]));
      call.throwIfFailed();
      const size = { width: toInteger(given.w), height: toInteger(given.h) };
      const move = { from: pointOf(given.x1, given.y1), to: pointOf(given.x2, given.y2), ...size };
      return blit(call.canvas, move, Boolean(given.setModified), mover);
    },
  });
}
