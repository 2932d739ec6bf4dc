// Cancel, hold, release and resize, through the same routes as any other client.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../protocol/errors.ts";
import type { JobView } from "../../protocol/job.ts";
import { call } from "../connection.ts";
import { counted } from "../format.ts";

export function JobActions({ view }: { view: JobView }): JSX.Element {
  const { id, array, state, priority, nodes } = view;
  const [answer, setAnswer] = useState({ text: "", refused: false });
  // An array's last task has the array's own id, which alone would mean every task.
  const ref = array?.taskId != null ? `${array.jobId}_${array.taskId}` : `${id}`;
  const isHeld = priority === 0;

  function act(method: string, route: string, text: string, body?: object): void {
    call(method, `/v1/jobs/${ref}${route}`, body).then(
      () => setAnswer({ text, refused: false }),
      (error) => setAnswer({ text: messageOf(error), refused: true }),
    );
  }

  function cancel(): void {
    const what = array?.jobId === id && array.taskId === null ? `every task of array ${id}` : `job ${ref}`;
    if (confirm(`Cancel ${what}?`)) act("DELETE", "", "");
  }

  function resize(event: SubmitEvent): void {
    event.preventDefault();
    const size = Number(new FormData(event.target as HTMLFormElement).get("nodes"));
    act("POST", "/resize", `It takes ${counted(size, "node")} at its next check, and keeps that size.`, {
      nodes: size,
    });
  }

  return (
    <div class="actions">
      {state === "RUNNING" && (
        <form onSubmit={resize}>
          <input name="nodes" type="number" aria-label="Nodes" min={1} defaultValue={nodes.length} required />
          <button type="submit">Resize</button>
          <button
            type="button"
            title="Return the job to its own policy"
            onClick={() => act("POST", "/resize", "It follows its own policy again.", { nodes: null })}
          >
            Auto
          </button>
        </form>
      )}
      {state === "PENDING" && (
        <button type="button" onClick={() => act("POST", isHeld ? "/release" : "/hold", "")}>
          {isHeld ? "Release" : "Hold"}
        </button>
      )}
      <button type="button" class="danger" onClick={cancel}>
        Cancel job
      </button>
      <output class={answer.refused ? "refused" : "hint"} aria-label="Answer">
        {answer.text}
      </output>
    </div>
  );
}
