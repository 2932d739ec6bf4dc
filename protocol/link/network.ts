// The configured network, named by an interface or by a name or address of this host.
import { lookup } from "node:dns/promises";
import { networkInterfaces } from "node:os";
import { Failure } from "../errors.ts";

/** Each host has its own address, so agents are told the interface. */
export async function findNetwork(nameOrAddress: string): Promise<{ name: string; address: string }> {
  const candidates = Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) => addresses.map(({ address, family }) => ({ name, address, family })))
    .sort((a, b) => a.family.localeCompare(b.family));
  const addresses = async (): Promise<string[]> =>
    (await lookup(nameOrAddress, { all: true }).catch(() => [])).map(({ address }) => address);
  const wanted = candidates.find(({ name }) => name === nameOrAddress)?.address ?? (await addresses());
  const found = candidates.find(({ address }) => [wanted].flat().includes(address));
  if (found) return found;
  const known = [...new Set(candidates.map(({ name }) => name))].join(", ");
  throw new Failure(
    "INVALID_INPUT",
    `this host has no interface or address ${nameOrAddress}; set NetworkAddress to one of ${known}`,
  );
}
