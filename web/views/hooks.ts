// State that lives in the browser: the chosen job, the theme, and things that are asked for again and again.
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import type { JobId } from "../../protocol/job.ts";
import { call } from "../connection.ts";

export function jobLink(id: JobId | null): string {
  return id === null ? "#jobs" : `#job=${id}`;
}

export function showJob(id: JobId | null): void {
  location.hash = jobLink(id);
}

function useEvent<Kind extends Event>(target: EventTarget, type: string, listener: (event: Kind) => void): void {
  useLayoutEffect(() => {
    target.addEventListener(type, listener as EventListener);
    return () => target.removeEventListener(type, listener as EventListener);
  });
}

/** The job is named in the address, so that Back and bookmarks work. */
export function useSelectedJob(): JobId | null {
  const [hash, setHash] = useState(location.hash);
  useEvent(window, "hashchange", () => setHash(location.hash));
  return Number(/^#job=(\d+)$/.exec(hash)?.[1]) || null;
}

export function useKey(key: string, action: (event: KeyboardEvent) => void): void {
  useEvent<KeyboardEvent>(window, "keydown", (event) => event.key === key && action(event));
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** It follows the system's choice until the user makes another. */
export function useDarkTheme(): [boolean, (dark: boolean) => void] {
  const [dark, setDark] = useState(prefersDark.matches);
  useEvent(prefersDark, "change", () => setDark(prefersDark.matches));
  // The charts read their colours in this very render.
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  return [dark, setDark];
}

const REFRESH_MS = 2000;

/** Fetches a path, and again when `version` changes. What changes with no event, such as a file, is `restless`. */
export function useFetched<Reply>(path: string | null, version: unknown, restless: boolean): Reply | null {
  const [reply, setReply] = useState<Reply | null>(null);
  useEffect(() => {
    let [wanted, timer] = [true, 0];
    async function refresh(from: string): Promise<void> {
      // The page's status already says when the controller is away.
      const fresh = await call<Reply>("GET", from).catch(() => null);
      if (wanted && fresh) setReply(fresh);
      if (wanted && restless) timer = window.setTimeout(refresh, REFRESH_MS, from);
    }
    if (path) void refresh(path);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, version, restless]);
  return reply;
}
