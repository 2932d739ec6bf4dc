// The page is a report if it has data inside, and otherwise the live dashboard.
import "uplot/dist/uPlot.min.css";
import "./style/theme.css";
import "./style/layout.css";
import "./style/jobs.css";
import { render } from "preact";
import type { Report } from "../protocol/dashboard.ts";
import { History } from "./model/history.ts";
import { App } from "./views/app.tsx";
import { Live } from "./views/live.tsx";

async function readReport({ type, text }: HTMLScriptElement): Promise<Report> {
  if (type === "application/json") return JSON.parse(text);
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const root = document.getElementById("app") as HTMLElement;
const data = document.querySelector<HTMLScriptElement>("script#report");
if (data) {
  const report = await readReport(data);
  const history = new History();
  history.apply(report.frame);
  document.title = `${report.title} · slurm4dmr`;
  render(<App history={history} now={report.frame.now} report={report} />, root);
} else {
  render(<Live />, root);
}
