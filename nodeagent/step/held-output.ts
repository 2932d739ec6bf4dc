// Keeps a world's output back until an earlier world's has been delivered.

type Deliver = (stream: "stdout" | "stderr", bytes: Uint8Array) => Promise<void>;

/** The earlier world may be waiting for this one, so past this much the order is given up rather than block. */
const MOST_HELD_BYTES = 16 * 1024 * 1024;

export class HeldOutput {
  private readonly deliver: Deliver;
  private held: Parameters<Deliver>[] | undefined;
  private heldBytes = 0;

  constructor(deliver: Deliver, holding: boolean) {
    this.deliver = deliver;
    this.held = holding ? [] : undefined;
  }

  async write(stream: "stdout" | "stderr", bytes: Uint8Array): Promise<void> {
    if (!this.held) return this.deliver(stream, bytes);
    this.held.push([stream, Buffer.from(bytes)]);
    this.heldBytes += bytes.length;
    if (this.heldBytes > MOST_HELD_BYTES) await this.release();
  }

  async release(): Promise<void> {
    const held = this.held ?? [];
    this.held = undefined;
    await Promise.all(held.map((piece) => this.deliver(...piece)));
  }
}
