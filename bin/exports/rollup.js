import { load } from "./load.js";

export const { pinlight } = await load("tools/build/rollup-plugin");
