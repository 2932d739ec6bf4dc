// The configured network, named by an interface or by one of this host's addresses.
import { networkInterfaces } from "node:os";
import { Failure } from "../errors.ts";

/** Each host has its own address, so agents are told the interface. */
export function findNetwork(nameOrAddress: string): { name: string; address: string } {
  const candidates = Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) => addresses.map(({ address, family }) => ({ name, address, family })))
    .sort((a, b) => a.family.localeCompare(b.family));
  const found = candidates.find(({ name, address }) => name === nameOrAddress || address === nameOrAddress);
  if (found) return found;
  const known = [...new Set(candidates.map(({ name }) => name))].join(", ");
  throw new Failure(
    "INVALID_INPUT",
    `this host has no interface or address ${nameOrAddress}; set NetworkAddress to one of ${known}`,
  );
}
