// This node's network devices, as the kernel describes them.
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import type { Attribute } from "../../../native/pmix/types.ts";
import type { Node } from "../../node.ts";

const DEVICES = "/sys/class/net";
const [LINK_UNKNOWN, LINK_DOWN, LINK_UP] = [0, 1, 2];
const LINK_TYPES: Record<string, string> = { 1: "Ethernet", 32: "InfiniBand", 772: "Loopback" };

/** A virtual device lacks most of its files. */
function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function deviceNames(): string[] {
  return attempt(() => readdirSync(DEVICES).sort()) ?? [];
}

function describeDevice(node: Node, name: string, index: number): Attribute {
  const read = (file: string): string | undefined =>
    attempt(() => readFileSync(join(DEVICES, name, file), "utf8").trim());
  const target = (link: string): string | undefined => attempt(() => basename(realpathSync(join(DEVICES, name, link))));
  const bus = target("device/subsystem");
  const texts = {
    "dev.id": `${node.name}:${name}`,
    hname: node.name,
    "fabdev.nm": name,
    "fabdev.vndr": read("device/vendor") ?? "none",
    "fabdev.vendid": read("device/vendor"),
    "fabdev.btyp": bus?.toUpperCase() ?? "virtual",
    "fabdev.pcidevid": bus === "pci" ? target("device")?.replace(".", ":0") : undefined,
    "fabdev.driver": target("device/driver"),
    "fabdev.addr": read("address"),
    "fabdev.type": LINK_TYPES[read("type") ?? ""],
  };
  const carrier = read("carrier");
  const attributes: Attribute[] = [
    ...Object.entries(texts).flatMap(([key, text]): Attribute[] => (text ? [[`pmix.${key}`, "string", text]] : [])),
    ["pmix.fabdev.idx", "uint32", index],
    ["pmix.fabdev.mtu", "size", Number(read("mtu") ?? 0)],
    ["pmix.fabdev.speed", "size", Math.max(0, Number(read("speed") ?? 0))],
    [
      "pmix.fabdev.state",
      "linkState",
      carrier === "1" ? LINK_UP : read("operstate") === "down" ? LINK_DOWN : LINK_UNKNOWN,
    ],
  ];
  return ["pmix.fabdev", "attributes", attributes];
}

/** All nodes are taken to share one flat network: the kernel knows nothing of switches. */
export function fabricResources(node: Node): Attribute[] {
  const devices = deviceNames().map((name, index) => describeDevice(node, name, index));
  return [
    ["pmix.fab.id", "string", "network"],
    ["pmix.fab.vndr", "string", "Linux"],
    ["pmix.fab.idx", "size", 0],
    ["pmix.fab.dims", "uint32", 2],
    ["pmix.fab.nverts", "size", devices.length],
    ["pmix.fab.devs", "attributes", devices],
  ];
}

/** In the logical view, a device lies at its node's place in the job and its own among the node's devices. */
export function fabricCoordinates(node: Node, nodeId: number): Attribute {
  const devices = deviceNames().map((name, index) => ({ id: `${node.name}:${name}`, name, point: [nodeId, index] }));
  return ["pmix.fab.coord", "geometries", devices];
}
