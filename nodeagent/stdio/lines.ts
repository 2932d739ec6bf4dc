// Cuts a task's output at line ends, so that lines of different tasks do not mix.

const NEWLINE = 0x0a;
const NOTHING = Buffer.alloc(0);
/** A longer line goes out in pieces, which keeps memory flat. */
const LONGEST_HELD_LINE = 64 * 1024;

export class LineCutter {
  private readonly label: Buffer;
  private readonly holdsPartialLines: boolean;
  private held: Buffer = NOTHING;
  private atLineStart = true;

  constructor(label: string, holdsPartialLines: boolean) {
    this.label = Buffer.from(label);
    this.holdsPartialLines = holdsPartialLines;
  }

  /** Gives what is ready to go out. */
  push(chunk: Buffer): Buffer {
    const text = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const lastLine = text.lastIndexOf(NEWLINE) + 1;
    const cut = this.holdsPartialLines && text.length - lastLine < LONGEST_HELD_LINE ? lastLine : text.length;
    this.held = text.subarray(cut);
    return this.labelled(text.subarray(0, cut));
  }

  /** Gives the rest. A labelled last line gets its newline. */
  end(): Buffer {
    const rest = this.labelled(this.held);
    return this.atLineStart ? rest : Buffer.concat([rest, Buffer.of(NEWLINE)]);
  }

  private labelled(text: Buffer): Buffer {
    if (this.label.length === 0) return text;
    const pieces: Buffer[] = [];
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = text.indexOf(NEWLINE, start) + 1 || text.length;
      if (this.atLineStart) pieces.push(this.label);
      pieces.push(text.subarray(start, end));
      this.atLineStart = text[end - 1] === NEWLINE;
    }
    return Buffer.concat(pieces);
  }
}
