// A world's files on one node.
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Node } from "../node.ts";
import type { PreloadedFile, TasksLaunch } from "../peer-api.ts";

export class Session {
  /** PMIx's directories, in memory. */
  readonly dir: string;
  /** Apart from those, which the first rank to finalize may empty. */
  readonly sharedMemory: string;
  private readonly made = new Set<string>();
  private readonly onDisk: string;
  private readonly sockets: string[];

  constructor(node: Node, { world, rendezvous, tasks }: TasksLaunch) {
    this.dir = this.make(join(node.sharedMemory, world.namespace));
    this.sharedMemory = this.make(`${this.dir}.shared`);
    this.onDisk = join(node.scratch, world.namespace);
    this.sockets = rendezvous ? tasks.map(({ rank }) => join(rendezvous, String(rank))) : [];
    // Agents on one host share the rendezvous, and its name is no secret.
    if (rendezvous && lstatSync(this.make(rendezvous)).uid !== process.getuid?.())
      throw new Error(`${rendezvous} is another user's`);
  }

  socketOf(localId: number): string | undefined {
    return this.sockets[localId];
  }

  /** For a task that has no directory of its own. It may hold programs, which /dev/shm often may not. */
  workingDirectory(): string {
    return this.make(this.onDisk);
  }

  remove(): void {
    for (const dir of this.made) rmSync(dir, { recursive: true, force: true });
  }

  private make(dir: string): string {
    mkdirSync(dir, { mode: 0o700, recursive: true });
    this.made.add(dir);
    return dir;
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
