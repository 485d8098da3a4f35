// The methods of `Graphics` for its size, colours, rotation and clip rectangle.
import { freshPen, NOTHING_MODIFIED, ROTATIONS } from "../../graphics/canvas.ts";
import { boxBetween, clamp, maskOf, type Point, toShort } from "../../graphics/surface.ts";
import { ownValue, toInteger } from "../../values.ts";
import {
  type GraphicsCall,
  type GraphicsNeeds,
  holdHidden,
  isRelease2v29,
  type MethodDefiner,
  NO_RESULT,
} from "./instances.ts";

export const shortPoint = (x: unknown, y: unknown): Point => ({ x: toShort(toInteger(x)), y: toShort(toInteger(y)) });

function reset({ canvas, self }: GraphicsCall): void {
  canvas.charge("graphicsCall", 2);
  Object.assign(canvas.state, freshPen(canvas.format));
  holdHidden(self, []);
}

export function defineSettings(parts: GraphicsNeeds, methods: MethodDefiner, prototype: object): void {
  const { realm } = parts;
  const isLater = !isRelease2v29(parts);
  /** All instances share it, though none of these boards' own takes its colours from it. */
  const theme: Record<string, number> = { fg: -1, bg: 0, fg2: -1, bg2: 0, fgH: -1, bgH: 0 };
  if (isLater) Object.assign(theme, { fgW: -1, bgW: 0 });
  let isDark = true;

  Object.defineProperty(prototype, "theme", {
    get: () => realm.object({ ...theme, dark: isDark }),
    configurable: true,
  });
  methods.reading({
    getWidth: ({ canvas }) => canvas.width,
    getHeight: ({ canvas }) => canvas.height,
    getBPP: ({ canvas }) => canvas.format.depth,
    getColor: ({ canvas }) => canvas.state.foreground & maskOf(canvas.format.depth),
    getBgColor: ({ canvas }) => canvas.state.background & maskOf(canvas.format.depth),
    toColor: (call, red, green, blue) => call.colour(red, green, blue),
    getModified({ canvas, instance }, clears) {
      const { modified } = canvas.state;
      if (clears) instance.state = { ...canvas.state, modified: NOTHING_MODIFIED };
      if (modified.x1 > modified.x2) return NO_RESULT;
      canvas.charge("resultField", 4);
      return realm.object(modified);
    },
    setTheme(call, colours) {
      for (const name in theme) {
        const colour = ownValue(colours, name);
        if (colour !== undefined) theme[name] = call.colour(colour);
      }
      const dark = ownValue(colours, "dark");
      if (dark !== undefined) isDark = Boolean(dark);
    },
  });
  methods.changing({
    reset(call, usage) {
      reset(call);
      if (!isLater || usage !== "widget") return;
      call.canvas.state.foreground = theme.fgW;
      call.canvas.state.background = theme.bgW;
    },
    clear(call, resets) {
      if (resets) reset(call);
      const { format, state } = call.canvas;
      call.canvas.fillDevice(0, 0, format.width - 1, format.height - 1, state.background);
    },
    setColor(call, red, green, blue) {
      call.canvas.state.foreground = call.colour(red, green, blue);
    },
    setBgColor(call, red, green, blue) {
      call.canvas.state.background = call.colour(red, green, blue);
    },
    setRotation({ canvas }, quarterTurns, reflects) {
      const turned = ROTATIONS[toInteger(quarterTurns)] ?? ROTATIONS[0];
      const flip = turned.swapsXY ? "flipsY" : "flipsX";
      canvas.state.orientation = reflects ? { ...turned, [flip]: !turned[flip] } : turned;
    },
    setClipRect({ canvas }, x1, y1, x2, y2) {
      const { width, height } = canvas.format;
      const cornerAt = (across: unknown, down: unknown): Point => {
        const { x, y } = canvas.toDevice(toInteger(across), toInteger(down));
        return { x: clamp(x, 0, width - 1), y: clamp(y, 0, height - 1) };
      };
      canvas.state.clip = boxBetween(cornerAt(x1, y1), cornerAt(x2, y2));
    },
  });
  if (!isLater) return;
  methods.changing({
    setOffset({ canvas }, x, y) {
      canvas.state.offset = shortPoint(x, y);
    },
  });
}
