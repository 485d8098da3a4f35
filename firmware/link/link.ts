// The field port: its UART, what the receiver needs, and the answers to commands.
import { FIELD, PINS } from "pinlight:board";
import { guardDma, openFieldUart } from "pinlight:mcu";
import { hasGoodCrc, withCrc } from "../storage/crc.ts";
import { type CommandHandler, NO_ANSWER } from "./command-handler.ts";
import { FRAME, FRAME_OVERHEAD, frameStart, LINK_VERSION, MAX_PAYLOAD } from "./frame.ts";
import { ANY_ADDRESS, BROADCAST_ADDRESS, COMMAND, REPLY, RESULT } from "./protocol.ts";
import { EVENT, FRAMES_AT, PHASE, STATE } from "./receiver-state.ts";

const LONGEST_REASON = 200;

export interface LinkOptions {
  /** The size of a picture; 0 to skip all pixel frames. */
  readonly frameBytes: number;
  /** The receive ring holds 2 to the power of this many bytes, and may take twice as much memory. */
  readonly ringBits: number;
  /** What will do on an MCU that is short of memory. */
  readonly leastRingBits: number;
  readonly address: () => number;
  readonly onCommand: (...args: Parameters<CommandHandler>) => ReturnType<CommandHandler> | typeof NO_ANSWER;
}

/** Calls `receive` with the link's arrays, shows any picture, and gives the EVENT bits. */
export type Receiver = () => number;

export interface FieldLink {
  /** The three arrays that `receive` takes. The newest whole picture is in the store, from `state[STATE.front]`. */
  readonly ring: Uint8Array;
  readonly store: Uint8Array;
  readonly state: Int32Array;
  /** Says how to make the receiver. That is done again whenever arrays have moved. */
  useReceiver(bind: () => Receiver): void;
  /** Handles what has arrived: of several pictures only the newest, and one command. Call it every 12.5 ms or sooner. */
  poll(): void;
  /** Shows the picture that is in the store now. */
  showAgain(): void;
  send(data: ByteData): void;
  /** Whether a poll has run to its end since this was last asked. */
  wasPolled(): boolean;
  /** False once other code has changed the UART, its pins or its DMA. */
  isIntact(): boolean;
}

/** A program has only one. It gathers bytes from now on, and can be polled once it has a receiver. */
export function openLink(options: LinkOptions): FieldLink {
  const store = new Uint8Array(FRAMES_AT + 2 * options.frameBytes);
  const state = new Int32Array(STATE.words);
  let receiver: Receiver;

  function startAtFirstByte(): void {
    state[STATE.ringStart] = uart.ringStart;
    state[STATE.phase] = PHASE.hunting;
    state[STATE.tail] = 0;
    state[STATE.left] = 0;
  }
  const uart = openFieldUart({
    tx: PINS.TX,
    rx: PINS.RX,
    direction: PINS.DE,
    baud: FIELD.baud,
    ringBits: options.ringBits,
    leastRingBits: options.leastRingBits,
    sendBytes: FRAME_OVERHEAD + MAX_PAYLOAD,
    onRestart: startAtFirstByte,
  });
  state[STATE.ringMask] = (1 << uart.ringBits) - 1;
  state[STATE.frameBytes] = options.frameBytes;
  state[STATE.lastLength] = options.frameBytes;
  state[STATE.front] = FRAMES_AT;
  startAtFirstByte();

  function execute(command: number, length: number): ByteData {
    if (store[FRAME.version] !== LINK_VERSION) return RESULT.unknownVersion;
    try {
      // On Espruino a view of length 0 reaches to the end of its buffer.
      const payload = length ? new Uint8Array(store.buffer, FRAME.payload, length) : new Uint8Array(0);
      const answer = options.onCommand(command, payload);
      if (answer === NO_ANSWER) return "";
      return answer === undefined ? RESULT.unknownCommand : [RESULT.ok, answer];
    } catch (error) {
      return [RESULT.failed, `${(error as Error).message}`.substring(0, LONGEST_REASON)];
    }
  }

  function answerCommand(): void {
    const to = store[FRAME.address];
    const command = store[FRAME.command];
    const address = options.address();
    const isForThisModule = to === address || to === ANY_ADDRESS || to === BROADCAST_ADDRESS;
    if (command & REPLY || !isForThisModule) return;
    // A call of the native `payloadLength` would add 600 bytes to the bundle.
    const length = store[FRAME.length] | (store[FRAME.length + 1] << 8);
    if (!hasGoodCrc(new Uint8Array(store.buffer, 0, length + FRAME_OVERHEAD))) {
      state[STATE.framesDamaged]++;
      return;
    }
    const payload = E.toUint8Array(execute(command, length));
    const isByKey = command === COMMAND.discover || command === COMMAND.setAddress;
    const answersBroadcast = isByKey && payload[0] < RESULT.unknownCommand;
    if (payload.length === 0 || (to === BROADCAST_ADDRESS && !answersBroadcast)) return;
    const from = command === COMMAND.setAddress ? options.address() : address;
    uart.send(withCrc([frameStart(from, command | REPLY, store[FRAME.sequence], payload.length), payload]));
  }

  return {
    ring: uart.memory,
    store,
    state,
    useReceiver(bind) {
      receiver = bind();
      guardDma(
        () => {},
        () => {
          receiver = bind();
        },
      );
    },
    poll() {
      if (receiver() & EVENT.command) {
        answerCommand();
        state[STATE.events] = 0;
      }
    },
    showAgain() {
      state[STATE.events] |= EVENT.picture;
      receiver();
    },
    send: uart.send,
    wasPolled() {
      // A command that is still waiting was cut off, as by a lack of memory.
      const wasPolled = state[STATE.polled] === 1 && state[STATE.events] === 0;
      state[STATE.polled] = 0;
      return wasPolled;
    },
    isIntact: uart.isIntact,
  };
}
