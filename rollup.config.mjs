// Node 20 cannot load rollup.config.ts, so `rollup -c` finds this file, which has Bun compile that one.
import { execFileSync } from "node:child_process";
import { findBun } from "./bin/find-bun.js";

const compiled = "dist/rollup.config.js";
const flags = ["--target=node", "--packages=external", `--outfile=${compiled}`];
execFileSync(findBun(), ["build", "rollup.config.ts", ...flags], { cwd: import.meta.dirname });

export default (await import(`./${compiled}`)).default;
