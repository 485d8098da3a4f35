// The peak memory of each command that reads pictures, on the largest that are allowed. It needs ImageMagick.
import { execFileSync } from "node:child_process";
import { randomFillSync } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32, deflateSync } from "node:zlib";
import { GIFEncoder } from "gifenc";
import { PACKAGE_ROOT } from "../../tools/support/files/package-root.ts";
import { MAX_FILE_BYTES } from "../../tools/support/pictures/limits.ts";

const TARGET_MB = 1000;
/** The side of a square of 50 megapixels. */
const SIDE = 7071;

function pngChunk(type: string, data: Buffer): Buffer {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

/** RGBA of 16 bits. Noise in its last rows fills most of the file, and the rest is black. */
function png(isInterlaced: boolean): Buffer {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 16, 6, 0, 0, Number(isInterlaced)]);
  header.writeUInt32BE(SIDE, 0);
  header.writeUInt32BE(SIDE, 4);
  const filterBytes = isInterlaced ? Math.floor((15 * SIDE) / 8) + 1 : SIDE;
  const rows = Buffer.alloc(8 * SIDE * SIDE + filterBytes);
  for (let row = 1; row <= 1100; row++) randomFillSync(rows, rows.length - row * (8 * SIDE + 1) + 1, 8 * SIDE);
  const chunks = [
    pngChunk("IHDR", header),
    pngChunk("IDAT", deflateSync(rows, { level: 1 })),
    pngChunk("IEND", Buffer.alloc(0)),
  ];
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...chunks]);
}

function jpeg(side: number, options: string): Buffer {
  const args = ["-size", `${side}x${side}`, "xc:orange", ...options.split(" "), "jpeg:-"];
  return execFileSync("convert", args, { maxBuffer: MAX_FILE_BYTES });
}

/** A comment of the shortest possible sub-blocks fills the file. */
function gif(side: number, frames: number): Buffer {
  const encoder = GIFEncoder({ auto: false });
  const indices = new Uint8Array(side * side);
  const palette = [[255, 128, 0]];
  encoder.writeHeader();
  for (let frame = 0; frame < frames; frame++)
    encoder.writeFrame(indices, side, side, { palette, delay: 20, first: frame === 0 });
  const start = encoder.bytesView();
  const comment = Buffer.alloc((MAX_FILE_BYTES - start.length - 4) & ~1, 1);
  return Buffer.concat([start, Buffer.from([0x21, 0xfe]), comment, Buffer.from([0, 0x3b])]);
}

/** The smaller JPEGs are the largest that are read at their full size. */
const PICTURES: Record<string, () => Buffer> = {
  "16-bit.png": () => png(false),
  "interlaced.png": () => png(true),
  "444.jpg": () => jpeg(4460, "-sampling-factor 1x1"),
  "420-progressive.jpg": () => jpeg(5560, "-sampling-factor 2x2 -interlace JPEG"),
  "cmyk-progressive.jpg": () => jpeg(3930, "-colorspace CMYK -interlace JPEG"),
  "gray.jpg": () => jpeg(SIDE, "-colorspace Gray"),
  "largest-progressive.jpg": () => jpeg(SIDE, "-sampling-factor 1x1 -interlace JPEG"),
  "4-frames.gif": () => gif(SIDE, 4),
  "10000-frames.gif": () => gif(141, 10_000),
};

/** The firmware is then built anew before the picture is read, and that leaves memory in use. */
const COLD = { ...process.env, PINLIGHT_CACHE: "off" };

const start = (args: string[], cwd: string, env = process.env) =>
  Bun.spawn([process.execPath, join(PACKAGE_ROOT, "tools/cli/main.ts"), ...args], { cwd, env, stderr: "pipe" });

async function peakOf(child: ReturnType<typeof start>): Promise<number> {
  await child.exited;
  if (child.exitCode) throw new Error(await new Response(child.stderr).text());
  return (child.resourceUsage()?.maxRSS ?? Number.NaN) / 1e6;
}

/** `send` has scaled every frame by the time of its first byte, so it is stopped there. */
async function peakOfSend(name: string, folder: string): Promise<number> {
  const module = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data: () => sender.kill("SIGINT") } });
  const sender = start(["send", name, "--board", "bench", "--port", `tcp://127.0.0.1:${module.port}`], folder);
  return peakOf(sender).finally(() => module.stop(true));
}

/** The picture is dropped on the page. */
async function peakOfServe(name: string, folder: string): Promise<number> {
  const server = start(["serve", "--board", "bench", "--json"], folder, COLD);
  try {
    const { value } = await server.stdout.getReader().read();
    const { web } = JSON.parse(new TextDecoder().decode(value).split("\n")[0]);
    const answer = await fetch(new URL("/picture", web), { method: "POST", body: Bun.file(join(folder, name)) });
    if (!answer.ok) throw new Error(await answer.text());
  } finally {
    server.kill("SIGINT");
  }
  return peakOf(server);
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "pinlight-"));
  try {
    for (const name of Object.keys(PICTURES).filter((each) => each.includes(process.env.PICTURE ?? ""))) {
      // A child's peak starts from its parent's, so another process makes the picture.
      execFileSync(process.execPath, [import.meta.filename, name], { cwd: folder });
      writeFileSync(join(folder, "main.ts"), `import picture from "./${name}";\nprint(picture);`);
      const peaks = {
        run: await peakOf(start(["run", "--board", "bench", "--show", name], folder, COLD)),
        panel: await peakOf(start(["panel", name, "-o", "seen.png"], folder)),
        build: await peakOf(start(["build", "main.ts", "--board", "bench", "-o", "main.js"], folder)),
        send: await peakOfSend(name, folder),
        serve: await peakOfServe(name, folder),
      };
      const figures = Object.entries(peaks).map(([command, megabytes]) => `${command} ${megabytes.toFixed(0)}`);
      console.log(`${name}: ${figures.join(", ")} MB at the peak; target under ${TARGET_MB} MB`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (import.meta.main) {
  const name = process.argv[2];
  // Zeros after its end make each file as large as it may be.
  writeFileSync(name, Buffer.concat([PICTURES[name]()], MAX_FILE_BYTES));
}
