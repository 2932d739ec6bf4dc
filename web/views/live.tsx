// The dashboard of a running instance.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Frame } from "../../protocol/dashboard.ts";
import { follow, keepToken, type Status, takeTokenFromAddress } from "../connection.ts";
import { History } from "../model/history.ts";
import { App } from "./app.tsx";

const TICK_MS = 500;

function SignIn({ onDone }: { onDone(): void }): JSX.Element {
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    keepToken(String(new FormData(event.target as HTMLFormElement).get("token")));
    onDone();
  }
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>This dashboard needs the instance's token</h1>
      <p>
        Open the link that <code>slurm4dmr dashboard</code> prints, or paste the value of <code>$SLURM4DMR_TOKEN</code>.
      </p>
      <input name="token" type="password" aria-label="Token" autocomplete="off" required />
      <button type="submit">Open</button>
    </form>
  );
}

export function Live(): JSX.Element {
  const [history] = useState(() => new History());
  const [status, setStatus] = useState<Status>("connecting");
  const [attempt, setAttempt] = useState(0);
  const [{ now }, setTime] = useState({ now: Date.now() });
  /** The controller's time less this page's own, since their clocks may differ. */
  const skew = useRef(0);

  useEffect(() => {
    takeTokenFromAddress();
    const aborter = new AbortController();
    function onFrame(frame: Frame): void {
      history.apply(frame);
      skew.current = frame.now - Date.now();
      if (!frame.behind) setTime({ now: frame.now });
    }
    void follow({ sequence: () => history.sequence, onFrame, onStatus: setStatus }, aborter.signal);
    return () => aborter.abort();
  }, [attempt]);

  useEffect(() => {
    if (status !== "live") return undefined;
    const timer = setInterval(() => document.hidden || setTime({ now: Date.now() + skew.current }), TICK_MS);
    return () => clearInterval(timer);
  }, [status]);

  const retry = (): void => setAttempt(attempt + 1);
  if (status === "unauthorized") return <SignIn onDone={retry} />;
  return <App history={history} now={now} connection={{ status, retry }} />;
}
