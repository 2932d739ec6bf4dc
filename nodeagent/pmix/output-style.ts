// Tags, time stamps and XML around forwarded output.
import type { Proc } from "../../native/pmix/types.ts";
import type { OutputStyle } from "../../protocol/spawn.ts";
import type { Stream } from "../peer-api.ts";

/** XML has no way to write most control characters. */
function escapeXml(text: string): string {
  return text.replace(/[&<>"]|[^ -\xff]/g, (mark) => `&#${/[&<>"\t\n\r]/.test(mark) ? mark.charCodeAt(0) : 0xfffd};`);
}

export class OutputStyler {
  private readonly style: OutputStyle;
  /** The sources whose last line is not finished. */
  private readonly midLine = new Set<string>();

  constructor(style: OutputStyle) {
    this.style = style;
  }

  apply({ namespace, rank }: Proc, stream: Stream, bytes: Uint8Array): [Stream, Uint8Array] {
    const { tag, timestamp, xml, merge } = this.style;
    const into = merge ? "stdout" : stream;
    if (!tag && !timestamp && !xml) return [into, bytes];
    const [source, time] = [`[${namespace},${rank}]<${stream}>: `, new Date().toISOString()];
    const lines = Buffer.from(bytes)
      .toString("latin1")
      .split(/(?<=\n)/)
      .map((line) => {
        const facts = `nspace="${namespace}" rank="${rank}"${timestamp ? ` timestamp="${time}"` : ""}`;
        if (xml) return `<${stream} ${facts}>${escapeXml(line)}</${stream}>\n`;
        const continued = this.midLine.delete(source);
        if (!line.endsWith("\n")) this.midLine.add(source);
        return continued ? line : `${timestamp ? `[${time}]` : ""}${tag ? source : " "}${line}`;
      });
    return [into, Buffer.from(lines.join(""), "latin1")];
  }
}
