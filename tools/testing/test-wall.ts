import { lightPicture, USUAL_EXPOSURE } from "../../emulator/board/exposure.ts";
import { joinTiles, type Wall } from "../../emulator/board/wall.ts";
import type { BusSimulation } from "../../emulator/bus-simulation.ts";
import { InputError } from "../../emulator/core/errors.ts";
import type { Picture } from "../../emulator/core/picture.ts";
import { boardPixels, frameBytesOf, gridOf, ledsOf } from "../board/pixels.ts";
import { toBytes } from "../device/link/payload.ts";
import { busPort } from "../device/ports/bus-port.ts";
import { Discovery, type FoundModule } from "../device/wall/discovery.ts";
import { WallFramer } from "../device/wall/framer.ts";
import { readPicture } from "../support/pictures/read.ts";
import { TestBoard } from "./test-board.ts";
import { nanoseconds, type Time } from "./time.ts";

/** Several running boards on their buses, as a test sees them. */
export class TestWall {
  /** In the order of the wall file. Running one runs them all. */
  readonly modules: readonly TestBoard[];
  private readonly framer: WallFramer;
  private readonly received: Uint8Array[][];

  constructor(
    private readonly wall: Wall,
    private readonly simulation: BusSimulation,
  ) {
    this.framer = new WallFramer(wall, wall.board.field.baud);
    // A board can be a little ahead of the wall, and a test counts from the board's own time.
    this.modules = simulation.boards.map((board) => {
      return new TestBoard(board, (span) => simulation.run(board.now + span - simulation.now));
    });
    this.received = simulation.buses.map((bus) => {
      const chunks: Uint8Array[] = [];
      bus.onData((bytes) => chunks.push(bytes));
      return chunks;
    });
  }

  get now(): number {
    return this.simulation.now;
  }

  run(time: Time): this {
    this.modules[0].run(Math.max(0, this.now + nanoseconds(time) - this.modules[0].now));
    for (const module of this.modules) module.settle();
    return this;
  }

  /** Cuts a picture, a picture file or the wall's bytes into tiles, sends them, and runs until `settle` after that. */
  show(frame: Picture | string | ArrayLike<number>, settle: Time = "100ms"): this {
    const source = typeof frame === "string" ? readPicture(frame) : frame;
    const grid = gridOf(this.wall);
    const pixels = "rgb" in source ? boardPixels(source, grid, undefined) : toBytes(source, "Each byte of a frame");
    if (pixels.length !== frameBytesOf(grid)) {
      throw new InputError(`The wall's frame has ${frameBytesOf(grid)} bytes, not ${pixels.length}.`);
    }
    for (const [bus, bytes] of this.framer.lastFrame(pixels).entries()) this.send(bytes, bus);
    return this.run(this.simulation.buses[0].idleAt - this.now + nanoseconds(settle));
  }

  /** Starts to play bytes into a bus, where every module on it hears them. */
  send(bytes: ArrayLike<number>, bus = 0): this {
    this.simulation.buses[this.checkBus(bus)].send(toBytes(bytes, "Each byte"));
    return this;
  }

  /** What the host has heard on a bus since the last call. Answers that overlapped are garbled. */
  receive(bus = 0): Uint8Array {
    return new Uint8Array(Buffer.concat(this.received[this.checkBus(bus)].splice(0)));
  }

  /** As `pinlight scan` does. */
  async scan({ assign = false, bus = 0 } = {}): Promise<FoundModule[]> {
    const discovery = new Discovery(busPort(this.simulation, this.checkBus(bus)), this.wall.board.field.baud);
    const { modules } = await discovery.scan();
    return assign ? discovery.assign(modules) : modules;
  }

  /** Runs for `exposure`, and gives the light of the whole wall. */
  picture(exposure: Time = USUAL_EXPOSURE): Picture {
    const cameras = this.simulation.boards.map((board) => board.expose());
    this.run(exposure);
    return joinTiles(
      this.wall,
      cameras.map((camera) => lightPicture(ledsOf(this.wall.board), camera.close())),
    );
  }

  private checkBus(bus: number): number {
    if (this.simulation.buses[bus]) return bus;
    throw new InputError(
      `There is no bus ${bus}. The wall's buses count from 0 to ${this.simulation.buses.length - 1}.`,
    );
  }
}
