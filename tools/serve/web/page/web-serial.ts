// A serial device that the user picks in the browser, opened through @espruino-tools/core.
// This leans on that library's internals, which is why package.json pins its exact version.
import { Failure, messageOf } from "../../../../emulator/core/errors.ts";
import { bytesOfText } from "../../../device/flash/layout.ts";
import { PICO_ON_WINDOWS, unplugged } from "../../../device/ports/failures.ts";
import { Inbox } from "../../../device/ports/inbox.ts";
import type { Port } from "../../../device/ports/port.ts";
import { streamPort } from "../../../device/ports/stream-port.ts";

const NAME = "USB";
/** Each of these ends the stream that is being read, but not the port, which then has a new stream. */
const LINE_ERRORS = ["ParityError", "FramingError", "BreakError", "BufferOverrunError"];

type SerialDevice = Pick<SerialPort, "readable" | "writable" | "open" | "close">;

interface LibraryConnection {
  on(event: "data", listener: (text: string) => void): void;
  write(text: string, done: () => void): void;
  close(): void;
}

declare global {
  /** The browser build of @espruino-tools/core. */
  const ESPT_core: {
    DeviceController: new () => { UART: { connect(done: (connection: LibraryConnection) => void): void } };
  };
}

let library: Promise<unknown> | undefined;

function loadLibrary(): Promise<unknown> {
  library ??= new Promise((onload, reject) => {
    const onerror = (): void => reject(new Failure("The Web Serial library did not load. Reload the page."));
    document.head.append(
      Object.assign(document.createElement("script"), { src: "espruino-tools.js", onload, onerror }),
    );
  });
  return library;
}

/**
 * The library only logs a port that fails to open, misses an unplugged cable, and cannot close a port while it waits
 * for data. So it gets a wrapped device, which reports those failures to `fail` and can always be closed.
 */
function wrapDevice(device: SerialDevice, fail: (reason: Error) => void): SerialDevice {
  let reader: ReadableStreamDefaultReader<Uint8Array>;
  let closing: Promise<void> | undefined;
  const readable = new TransformStream<Uint8Array, Uint8Array>();

  async function readPastLineErrors(): Promise<ReadableStreamReadResult<Uint8Array>> {
    for (;;) {
      try {
        return await reader.read();
      } catch (error) {
        const isLineError = LINE_ERRORS.includes((error as DOMException).name);
        if (!isLineError || closing || !device.readable) throw error;
        reader.releaseLock();
        reader = device.readable.getReader();
      }
    }
  }

  async function pump(): Promise<void> {
    const writer = readable.writable.getWriter();
    for (;;) {
      const { done, value } = await readPastLineErrors();
      if (done) return;
      // The library takes a chunk's whole buffer, so each gets one of its own.
      await writer.write(value.slice());
    }
  }

  return {
    readable: readable.readable,
    get writable() {
      return device.writable;
    },
    async open(options) {
      await device.open(options).catch((error: unknown) => {
        const advice = "Close other programs that use it, and check its permissions.";
        fail(new Failure(`Cannot open the port (${messageOf(error)}) ${advice}`));
        throw error;
      });
      reader = (device.readable as ReadableStream<Uint8Array>).getReader();
      const gone = (): void => fail(unplugged(NAME));
      pump().then(gone, gone);
    },
    close() {
      closing ??= (async () => {
        await reader.cancel().catch(() => {});
        reader.releaseLock();
        await device.close().catch(() => {});
      })();
      return closing;
    },
  };
}

/** The library asks first whether to use Bluetooth, which a Pico lacks, and then asks the browser for a port. */
function connectThroughLibrary(device: SerialDevice, done: (connection: LibraryConnection) => void): void {
  const { serial } = navigator;
  const { requestPort } = serial;
  new ESPT_core.DeviceController().UART.connect(done);
  serial.requestPort = async () => device as SerialPort;
  const choices = Array.from(document.querySelectorAll<HTMLElement>(".esp-tools-name"));
  choices.find(({ textContent }) => textContent === "Web Serial")?.click();
  serial.requestPort = requestPort;
}

/** Lets the user choose a serial device. Call it from a click. */
export async function openWebSerialPort(): Promise<Port> {
  if (!navigator.serial) throw new Failure("This browser has no Web Serial. Use Chrome or Edge, or pinlight flash.");
  const chosen = await navigator.serial.requestPort().catch(() => {
    const note = navigator.userAgent.includes("Windows") ? ` ${PICO_ON_WINDOWS}` : "";
    throw new Failure(`No port was chosen.${note}`);
  });
  await loadLibrary();
  const inbox = new Inbox();
  let device: SerialDevice = chosen;
  const connection = await new Promise<LibraryConnection>((resolve, reject) => {
    device = wrapDevice(chosen, (reason) => {
      reject(reason);
      inbox.end(reason);
    });
    connectThroughLibrary(device, (opened) => {
      opened.on("data", (text) => inbox.push(bytesOfText(text)));
      resolve(opened);
    });
  });
  return streamPort(NAME, inbox, {
    write: (bytes, done) => connection.write(String.fromCharCode(...bytes), () => done()),
    async close() {
      connection.close();
      await device.close();
    },
  });
}
