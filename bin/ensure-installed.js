// Runs `npm ci` when the lock file changed, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = "node_modules/.lock-hash";
const hash = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");
if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== hash) {
  execSync("npm ci", { stdio: "inherit" });
  writeFileSync(stamp, hash);
}
