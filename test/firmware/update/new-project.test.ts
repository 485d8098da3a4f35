import { expect, test } from "vitest";
import { buildNewProject, useNewProject } from "../../conformance/new-project.ts";

// A save of the settings takes about 350 blocks on the image.
test.each(["sign-espruino-pico", "sign-espruino-wifi"])("a new project on %s takes an update", async (sign) => {
  expect(await useNewProject(await buildNewProject(sign))).toBeGreaterThan(500);
});
