import { Failure, messageOf } from "../../../../emulator/core/errors.ts";
import { type Installation, installFiles } from "../../../device/flash/install.ts";
import { bytesOfText } from "../../../device/flash/layout.ts";
import type { Port } from "../../../device/ports/port.ts";
import type { FirmwareDownload } from "../../messages.ts";
import { element, setText } from "./dom.ts";
import { openWebSerialPort } from "./web-serial.ts";

const button = element<HTMLButtonElement>("flash");
const bar = element<HTMLProgressElement>("flash-progress");

function showProgress(done: number, total: number): void {
  bar.max = total;
  bar.value = done;
}

function describe({ written, removed, otherBootFiles, console: lines }: Installation): string {
  const size = written.reduce((sum, file) => sum + file.size, 0);
  return [
    `Flashed ${size} bytes, checked and restarted.`,
    ...removed.map((name) => `Removed ${name}.`),
    ...otherBootFiles.map((name) => `The board also has ${name}, which runs before the firmware.`),
    ...lines,
  ].join("\n");
}

async function install(port: Port): Promise<Installation> {
  setText("flash-note", "Building…");
  const response = await fetch("firmware");
  if (!response.ok) throw new Failure(await response.text());
  const { mcu, files, remove, freeFlash }: FirmwareDownload = await response.json();
  const decoded = files.map(({ base64, ...file }) => ({
    ...file,
    contents: base64 === undefined ? undefined : bytesOfText(atob(base64)),
  }));
  setText("flash-note", "Flashing…");
  return installFiles(port, { files: decoded, remove, freeFlash }, { mcu, onProgress: showProgress });
}

async function flash(): Promise<void> {
  button.disabled = true;
  try {
    const port = await openWebSerialPort();
    bar.value = 0;
    bar.hidden = false;
    const installation = await install(port).finally(() => port.close());
    setText("flash-note", describe(installation), installation.error ? "bad" : "good");
  } catch (error) {
    setText("flash-note", messageOf(error), "bad");
  } finally {
    button.disabled = false;
    bar.hidden = true;
  }
}

export function startFlasher(): void {
  button.onclick = flash;
}
