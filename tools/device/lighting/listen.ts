// The UDP ports on which `serve` and `bridge` take pictures from lighting software.
import { createSocket, type Socket } from "node:dgram";
import { BlockList, isIPv4, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import { InputError, messageOf } from "../../../emulator/core/errors.ts";
import { type ListenAddress, LOOPBACK, listenFailure, urlOf } from "../../support/listen.ts";
import { ARTNET_UNIVERSES, ArtnetReceiver } from "./artnet.ts";
import { DdpReceiver } from "./ddp.ts";
import type { FrameOutput, Outcome, Peer, Receiver } from "./receiver.ts";
import { multicastGroup, SACN_UNIVERSES, SacnReceiver } from "./sacn.ts";
import { USUAL_CHANNELS } from "./universes.ts";

const EVERY_ADDRESS = "0.0.0.0";
const PROTOCOL_NAMES = { ddp: "DDP", sacn: "sACN", artnet: "Art-Net" } as const;
/** Each reason for leaving a datagram aside is told once, and no more than so many in all. */
const MOST_NOTES = 12;
const JOIN_EVERY_MS = 500;

type Protocol = keyof typeof PROTOCOL_NAMES;

/** A port that is not given is any that is free. */
export interface LightingOptions {
  readonly host?: string;
  readonly ddpPort?: number;
  readonly sacnPort?: number;
  readonly artnetPort?: number;
  readonly sacnUniverse?: number;
  readonly artnetUniverse?: number;
  /** To a universe. */
  readonly channels?: number;
  /** Joins sACN's groups: on the interface with this address, or on the system's choice. */
  readonly multicast?: string | true;
}

export interface DatagramCounts {
  datagrams: number;
  /** Not of the port's protocol, or damaged. */
  bad: number;
  /** Sound, but late or meant for others. */
  unused: number;
}

/** The address of the interface that is on the peer's network. */
function addressNear(peer: Peer): string {
  const all = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  const own = all.filter(({ family }) => family === "IPv4");
  const near = own.find(({ address, cidr }) => {
    const network = new BlockList();
    network.addSubnet(address, Number(cidr?.split("/")[1] ?? 32));
    return network.check(peer.address);
  });
  return (near ?? own.find(({ internal }) => !internal))?.address ?? LOOPBACK;
}

/** `isShared` lets lighting software on this computer hold the same port, as is the custom in sACN and Art-Net. */
function bind(address: ListenAddress, isShared: boolean): Promise<Socket> {
  const socket = createSocket({ type: isIPv6(address.host) ? "udp6" : "udp4", reuseAddr: isShared });
  return new Promise((resolve, reject) => {
    socket.on("error", (error) => reject(listenFailure(address, error)));
    socket.bind(address.port, address.host, () => resolve(socket));
  });
}

export class LightingPorts {
  readonly counts: DatagramCounts = { datagrams: 0, bad: 0, unused: 0 };
  private readonly closers: (() => void)[] = [];
  private readonly notes = new Set<string>();

  constructor(
    private readonly options: LightingOptions,
    private readonly output: FrameOutput,
    private readonly onNote: (note: string) => void,
  ) {}

  /** Returns the address of each port. Even if it fails, `close` is due. */
  async open(): Promise<Record<Protocol, string>> {
    const { options, output } = this;
    const { host = LOOPBACK, channels = USUAL_CHANNELS, multicast } = options;
    if (multicast && host !== EVERY_ADDRESS) {
      throw new InputError(`--multicast needs --host ${EVERY_ADDRESS}: a port on one address hears no group.`);
    }
    const sacnLayout = { first: options.sacnUniverse ?? SACN_UNIVERSES.first, channels };
    const artnetLayout = { first: options.artnetUniverse ?? ARTNET_UNIVERSES.first, channels };
    const addressFor = (peer: Peer): string => (isIPv4(host) && host !== EVERY_ADDRESS ? host : addressNear(peer));
    const sacnReceiver = new SacnReceiver(output, sacnLayout);

    const ddp = await this.listen("ddp", new DdpReceiver(output));
    const sacn = await this.listen("sacn", sacnReceiver);
    const artnet = await this.listen("artnet", new ArtnetReceiver(output, artnetLayout, addressFor));
    if (multicast) this.keepJoined(sacn, sacnReceiver);
    return {
      ddp: urlOf("udp", ddp.address()),
      sacn: urlOf("udp", sacn.address()),
      artnet: urlOf("udp", artnet.address()),
    };
  }

  close(): void {
    for (const close of this.closers.splice(0)) close();
  }

  private async listen(protocol: Protocol, receiver: Receiver): Promise<Socket> {
    const { host = LOOPBACK, [`${protocol}Port` as const]: port = 0 } = this.options;
    const socket = await bind({ host, port, option: `--${protocol}-port` }, protocol !== "ddp" && port !== 0);
    this.closers.push(() => {
      receiver.close();
      socket.close();
    });
    socket.on("message", (packet, from) => {
      const outcome = receiver.take(packet, from);
      this.count(protocol, outcome);
      // An Art-Net controller may listen on the protocol's port, whichever it sends from.
      const isRemoteController = protocol === "artnet" && from.address !== socket.address().address;
      const ports = new Set(isRemoteController ? [from.port, socket.address().port] : [from.port]);
      for (const reply of outcome.replies ?? []) {
        for (const to of ports) if (to > 0) socket.send(reply, to, from.address, () => {});
      }
    });
    return socket;
  }

  private count(protocol: Protocol, { bad, unused }: Outcome): void {
    this.counts.datagrams++;
    if (bad) this.counts.bad++;
    if (unused) this.counts.unused++;
    if (bad ?? unused) {
      this.noteOnce(`A datagram on the ${PROTOCOL_NAMES[protocol]} port is not shown: ${bad ?? unused}.`);
    }
  }

  /** The picture's size may change, and only its data tells where a sender synchronizes. */
  private keepJoined(socket: Socket, receiver: SacnReceiver): void {
    const { multicast } = this.options;
    const onInterface = multicast === true ? undefined : multicast;
    const joined = new Set<string>();
    const timer = setInterval(() => {
      const wanted = receiver.wantedUniverses().map(multicastGroup);
      try {
        for (const group of joined) {
          if (!wanted.includes(group) && joined.delete(group)) socket.dropMembership(group, onInterface);
        }
        for (const group of wanted.filter((name) => !joined.has(name))) {
          socket.addMembership(group, onInterface);
          joined.add(group);
        }
      } catch (error) {
        const cure =
          "Check the address of --multicast. Linux allows 20 groups unless net.ipv4.igmp_max_memberships is raised";
        this.noteOnce(
          `Only ${joined.size} of ${wanted.length} multicast groups are joined (${messageOf(error)}). ${cure}.`,
        );
      }
    }, JOIN_EVERY_MS);
    this.closers.push(() => clearInterval(timer));
  }

  private noteOnce(note: string): void {
    if (this.notes.has(note) || this.notes.size >= MOST_NOTES) return;
    this.notes.add(note);
    this.onNote(note);
  }
}
