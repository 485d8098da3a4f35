import type { Circuit } from "../core/circuit.ts";
import type { Net } from "../core/net.ts";
import { SECOND } from "../core/time.ts";
import { BITS_PER_BYTE, format8N1, type UartFormat, UartReceiver, UartTransmitter } from "../core/uart.ts";
import { FLOATING, STEADY } from "../core/waveform.ts";
import type { Board } from "./board.ts";

/** How long `count` bytes take on the wire, in 8N1. */
export function wireTime(count: number, baud: number): number {
  return Math.ceil((count * BITS_PER_BYTE * SECOND) / baud);
}

/** The host's end of the field port: a serial adapter, or an RS-485 bus if the board has a DE pin. */
export class FieldPort {
  private readonly format: UartFormat;
  private readonly rx: Net;
  /** The net on which the host hears the module. */
  private readonly heard: Net;
  private sender: UartTransmitter | undefined;

  constructor(
    private readonly circuit: Circuit,
    board: Board,
    pins: readonly Net[],
  ) {
    const { pins: names, serial1Pins } = board.mcu;
    const { TX = names.indexOf(serial1Pins.tx), RX = names.indexOf(serial1Pins.rx), DE } = board.pins;
    this.format = format8N1(board.field.baud);
    this.rx = pins[RX];
    this.heard = DE === undefined ? pins[TX] : this.transceiver(pins[TX], pins[DE]);
  }

  /** When all that was sent will have arrived. */
  get idleAt(): number {
    return this.sender?.idleAt ?? 0;
  }

  /** How long `count` bytes take on the wire. */
  duration(count: number): number {
    return wireTime(count, this.format.baud);
  }

  /** Sends a copy of `bytes` to the module, after whatever is still waiting. */
  send(bytes: Uint8Array): void {
    // Made on first use, so that a program on a bare board can use the pin for something else.
    this.sender ??= new UartTransmitter(this.circuit.clock, this.rx.driver(), this.format);
    this.sender.send(new Uint8Array(bytes));
  }

  /** Calls `listener` with each byte that the module sends. */
  onData(listener: (bytes: Uint8Array) => void): void {
    const deliver = (bytes: Uint8Array, errors: number): void => {
      if (errors === 0) listener(new Uint8Array(bytes));
    };
    new UartReceiver(this.circuit.clock, this.heard, deliver).listen(this.format);
  }

  /** The bus carries TX only while DE is high. */
  private transceiver(tx: Net, enable: Net): Net {
    const bus = this.circuit.net("RS485").pull(1);
    const driver = bus.driver();
    const follow = (): void => driver.play(enable.level === 1 ? tx.waveform : STEADY[FLOATING]);
    tx.onWaveform(follow);
    enable.onEdge(follow);
    return bus;
  }
}
