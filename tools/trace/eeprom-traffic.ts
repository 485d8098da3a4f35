import { formatTime, SECOND } from "../../emulator/core/time.ts";
import { type BusLevels, EepromTwin, type Role, type Variant } from "./eeprom-twin.ts";
import { I2cDecoder, type Transfer } from "./i2c-decoder.ts";

const [FIRST_ADDRESS, LAST_ADDRESS] = [0x50, 0x57];
/** A byte takes under 30 instants; many more are noise, which must not fill the memory. */
const MOST_INSTANTS = 10_000;

export interface EepromOperation {
  /** Seconds. */
  readonly at: number;
  readonly address: number;
  /** "busy" and "no-answer" are an address that was refused, while programming and otherwise. */
  readonly kind: "read" | "write" | "write-not-stored" | "busy" | "no-answer";
  /** Null where the capture does not show it. */
  readonly offset: number | null;
  readonly bytes: number[];
}

/** What a capture shows of one chip. */
export interface EepromSummary {
  readonly address: number;
  /** The first answer that the 24C02 model would not have given, whatever its page size. */
  readonly disagreement: string | null;
  /** The page sizes with which the model answers as the chip did. */
  readonly pageBytes: number[];
  /** The longest after a write that it was still busy, and the soonest that it was ready, in seconds. */
  readonly busyAfter: number | null;
  readonly readyAfter: number | null;
  /** Its 256 bytes at the end; null where the capture does not show one. */
  readonly contents: (number | null)[];
}

interface SeenChip {
  /** A twin for each variant that still fits, and at least one. */
  twins: EepromTwin[];
  disagreement: string | null;
  busyAfter: number | null;
  readyAfter: number | null;
}

interface Listener {
  onTransfer(transfer: Transfer): void;
  onOperation(operation: EepromOperation): void;
}

/** Decodes an I2C bus, and replays what goes to each EEPROM on it into the 24C02 model. */
export class EepromTraffic {
  private readonly decoder: I2cDecoder;
  private readonly variants: Variant[];
  private readonly chips = new Map<number, SeenChip>();
  /** Since the last whole byte. */
  private instants: BusLevels[] = [];
  /** Of the transfer that is going on. */
  private chip: SeenChip | undefined;
  private operation: { -readonly [Key in keyof EepromOperation]: EepromOperation[Key] } | undefined;
  private role: Role | undefined;

  constructor(
    private levels: BusLevels,
    hasWp: boolean,
    private readonly listener: Listener,
  ) {
    const protections = hasWp ? (["ignore", "nack"] as const) : (["ignore"] as const);
    this.variants = [8, 16, 4].flatMap((pageBytes) =>
      protections.map((whenProtected) => ({ pageBytes, whenProtected })),
    );
    this.decoder = new I2cDecoder(levels.scl === 1, levels.sda === 1, {
      onStart: () => {
        this.instants = [{ ...this.levels, sda: 1 }, this.levels];
        [this.chip, this.operation, this.role] = [undefined, undefined, "control"];
      },
      onWord: (transfer) => this.takeWord(transfer),
      onEnd: (transfer, isPiece) => this.endTransfer(transfer, isPiece),
    });
  }

  sample(levels: BusLevels): void {
    this.levels = levels;
    if (this.instants.push(levels) > MOST_INSTANTS) this.flush();
    this.decoder.sample(levels.at, levels.scl === 1, levels.sda === 1);
  }

  finish(): EepromSummary[] {
    this.decoder.finish();
    return [...this.chips].map(([address, { twins, ...facts }]) => ({
      address,
      ...facts,
      pageBytes: [4, 8, 16].filter(
        (size) => !facts.disagreement && twins.some(({ variant }) => variant.pageBytes === size),
      ),
      contents: Array.from(twins[0].chip.memory, (byte, offset) =>
        twins.every(({ chip, known }) => known[offset] && chip.memory[offset] === byte) ? byte : null,
      ),
    }));
  }

  private flush(): void {
    for (const twin of this.chip?.twins ?? []) twin.hear(this.instants);
    this.instants = [];
  }

  private takeWord({ at, words }: Transfer): void {
    const word = words[words.length - 1];
    const { role } = this;
    if (role === "control") this.takeAddress(at, word);
    const { chip, operation, instants } = this;
    if (!chip || !operation || !role) {
      this.role = undefined;
      this.flush();
      return;
    }
    const [{ chip: model, knowsPointer }] = chip.twins;
    if (role === "offset") operation.offset = word >> 1;
    else if (role !== "control") {
      if (operation.bytes.push(word >> 1) === 1 && knowsPointer) operation.offset = model.pointer;
    }
    const objections = chip.twins.map((twin) => twin.hearWord(instants, word, role));
    const agreeing = chip.twins.filter((_, index) => !objections[index]);
    if (agreeing.length === 0) chip.disagreement ??= `at ${formatTime(this.levels.at)} ${objections[0]}`;
    chip.twins = agreeing.length > 0 ? agreeing : [chip.twins[0]];
    this.instants = [];
    if (word & 1) this.role = undefined;
    else if (role === "control") this.role = word & 2 ? "read" : "offset";
    else if (role === "offset") this.role = "written";
  }

  private takeAddress(at: number, word: number): void {
    const [address, refused] = [word >> 2, (word & 1) === 1];
    if (address < FIRST_ADDRESS || address > LAST_ADDRESS) return;
    if (!refused && !this.chips.has(address)) {
      const twins = this.variants.map((variant) => new EepromTwin(address, variant));
      this.chips.set(address, { twins, disagreement: null, busyAfter: null, readyAfter: null });
    }
    const chip = this.chips.get(address);
    const isBusy = chip !== undefined && this.levels.at < chip.twins[0].chip.busyUntil;
    if (chip && isBusy) {
      const since = Math.round(this.levels.at - (chip.twins[0].programmedAt ?? 0)) / SECOND;
      if (refused) chip.busyAfter = Math.max(since, chip.busyAfter ?? since);
      else chip.readyAfter = Math.min(since, chip.readyAfter ?? since);
    }
    const kind = refused ? (isBusy ? "busy" : "no-answer") : word & 2 ? "read" : "write";
    this.chip = chip;
    this.operation = { at: at / SECOND, address, kind, offset: null, bytes: [] };
  }

  private endTransfer(transfer: Transfer, isPiece: boolean): void {
    if (!isPiece) this.flush();
    this.listener.onTransfer(transfer);
    const { operation, chip } = this;
    if (!operation) return;
    const { programmedAt, stored } = chip?.twins[0] ?? {};
    const isDropped = operation.kind === "write" && !isPiece && !(stored && programmedAt === this.levels.at);
    // A transfer with no data only sets the address counter, or asks whether the chip is ready.
    if (operation.bytes.length > 0 || operation.kind === "busy" || operation.kind === "no-answer") {
      this.listener.onOperation(isDropped ? { ...operation, kind: "write-not-stored" } : operation);
    }
    this.operation = { ...operation, at: this.levels.at / SECOND, offset: null, bytes: [] };
  }
}
