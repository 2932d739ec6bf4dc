// A world's files on one node.
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Node } from "../node.ts";
import type { PreloadedFile, TasksLaunch } from "../peer-api.ts";

/** libpmix opens its directory to all users, so that one must lie inside a private one, and hold no socket of ours. */
export function sessionRoot(node: Node): string {
  return join(node.scratch, "pmix");
}

export class Session {
  readonly dir: string;
  readonly sharedMemory: string;
  private readonly rendezvous: string | undefined;
  private readonly sockets: string[];

  constructor(node: Node, { world, rendezvous, tasks }: TasksLaunch) {
    this.dir = join(sessionRoot(node), world.namespace);
    this.sharedMemory = join(node.sharedMemory, world.namespace);
    this.rendezvous = rendezvous;
    this.sockets = rendezvous ? tasks.map(({ rank }) => join(rendezvous, String(rank))) : [];
    // Agents on one host share the rendezvous, and its name is no secret.
    for (const dir of this.dirs()) mkdirSync(dir, { mode: 0o700, recursive: true });
    if (rendezvous && lstatSync(rendezvous).uid !== process.getuid?.())
      throw new Error(`${rendezvous} is another user's`);
  }

  socketOf(localId: number): string | undefined {
    return this.sockets[localId];
  }

  remove(): void {
    for (const dir of this.dirs()) rmSync(dir, { recursive: true, force: true });
  }

  private dirs(): string[] {
    return [this.dir, this.sharedMemory, ...(this.rendezvous ? [this.rendezvous] : [])];
  }
}

/** On a shared file system it is already there. A different file of that name is never replaced. */
export function placeFile(dir: string, { name, mode, base64 }: PreloadedFile): void {
  const [path, bytes] = [join(dir, name), Buffer.from(base64, "base64")];
  if (existsSync(path)) {
    if (!readFileSync(path).equals(bytes)) throw new Error(`cannot preload ${path}: another file has that name`);
    return;
  }
  const partial = `${path}.${randomUUID()}`;
  writeFileSync(partial, bytes, { mode });
  renameSync(partial, path);
}
