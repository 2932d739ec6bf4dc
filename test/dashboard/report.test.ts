// Reports, opened as files in Chromium with no network.
import { afterAll, beforeAll, expect, test } from "vitest";
import { traceOf } from "../simulator/support.ts";
import { startCluster } from "../support/cluster.ts";
import { openPage, paintedRows, shows, startBrowser, tile } from "./browser.ts";

const MARKUP = "</script><!--<img src=x> $& $`";

let cluster;
let browser;
const open = (name) => openPage(browser, `file://${cluster.cwd}/${name}`, { offline: true });

beforeAll(async () => {
  [cluster, browser] = await Promise.all([startCluster({ nodes: 2, cpus: 2 }), startBrowser()]);
});
afterAll(() => Promise.all([cluster?.stop(), browser?.close()]));

test("an instance's report has its chart, figures and jobs, while it runs and after it has stopped", async () => {
  await cluster.runJob("exit 7", { name: MARKUP });
  await (await cluster.submit("sleep 600", { exclusive: true })).started();
  await cluster.submit("true", { name: "later", hold: true });
  await cluster.shell("slurm4dmr report -o running.html && slurm4dmr stop && slurm4dmr report");

  const running = await open("running.html");
  await shows(tile(running, "Ended"), "1 failed or timed out, 2 unfinished");
  const stopped = await open("slurm4dmr-report.html");
  await shows(tile(stopped, "Ended"), "1 failed or timed out, 1 unfinished");
  expect(await paintedRows(stopped, 2)).toEqual([true, false]);
  await stopped.getByRole("button", { name: "Waiting 1" }).click();
  await shows(stopped.getByRole("row"), /later.*JobHeldUser/);
  await stopped.getByRole("button", { name: "Ended 2" }).click();
  await stopped.getByRole("link", { name: MARKUP }).click();
  await shows(stopped.getByRole("listitem"), "Failed exit code 7");
  expect(await stopped.locator("img").count()).toBe(0);
  expect(cluster.read("slurm4dmr-report.html")).not.toContain(cluster.env.SLURM4DMR_TOKEN);
});

test("a long simulation's report is compressed, states its model, and zooms by keyboard", async () => {
  cluster.write("long.swf", traceOf(Array.from({ length: 6000 }, (_, i) => [i * 100, 150, 1 + (i % 4), 300])));
  const options = "long.swf --nodes 8 --malleable 0.2 --report long.html --json";
  const { resizes, rigid } = JSON.parse(await cluster.shell(`slurm4dmr simulate ${options}`));
  expect(cluster.read("long.html")).toContain('type="application/gzip"');

  const page = await open("long.html");
  await shows(tile(page, "Ended"), "6,000");
  await shows(tile(page, "Resizes"), resizes.toLocaleString("en"));
  await shows(page.getByRole("row"), `Mean bounded slowdown${rigid.meanBoundedSlowdown.toFixed(2)}`);
  await page.getByText("Amdahl's law with a serial fraction of 0.01").waitFor();

  const period = page.getByLabel("Period shown");
  await shows(period, /^0 s – 6 d 22 h/);
  await page.getByRole("button", { name: "Zoom in" }).focus();
  await page.keyboard.press("+");
  await shows(period, /^1 d 17 h.* – 5 d 5 h/);
  await page.keyboard.press("0");
  await shows(period, /^0 s – 6 d 22 h/);
});
