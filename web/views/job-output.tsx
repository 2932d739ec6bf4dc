// The tail of a job's output files.
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { DASHBOARD_PATH, type OutputTail } from "../../protocol/dashboard.ts";
import type { JobRecord } from "../model/history.ts";
import { useFetched } from "./hooks.ts";

function Tail({ tail: { path, text, cut, problem } }: { tail: OutputTail }): JSX.Element {
  const box = useRef<HTMLPreElement>(null);
  const atEnd = useRef(true);
  // It follows new lines, unless the user has scrolled up to read.
  useLayoutEffect(() => {
    if (atEnd.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [text]);
  function onScroll(): void {
    const { scrollTop, scrollHeight, clientHeight } = box.current as HTMLElement;
    atEnd.current = scrollTop + clientHeight >= scrollHeight - 2;
  }
  return (
    <figure class="output">
      <figcaption class="hint">
        {cut && "The end of "}
        {path}
        {!text && `: ${problem ?? "it is empty"}`}
      </figcaption>
      {text && (
        <pre ref={box} onScroll={onScroll}>
          {text}
        </pre>
      )}
    </figure>
  );
}

export function JobOutput({
  job,
  live,
  restless,
}: {
  job: JobRecord;
  live: boolean;
  restless: boolean;
}): JSX.Element | null {
  const tails = useFetched<OutputTail[]>(live ? `${DASHBOARD_PATH}/output/${job.id}` : null, job.state, restless);
  if (!tails?.length) return null;
  return (
    <>
      <h3>Output</h3>
      {tails.map((tail) => (
        <Tail key={tail.path} tail={tail} />
      ))}
    </>
  );
}
