// The live page, in Chromium.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startCluster } from "../support/cluster.ts";
import { openPage, paintedRows, shows, startBrowser, tile } from "./browser.ts";

const MARKUP = '</script><img src=x onerror="alert(1)">';

let cluster;
let browser;
let link;

beforeAll(async () => {
  [cluster, browser] = await Promise.all([startCluster({ nodes: 4, cpus: 2 }), startBrowser()]);
  [link] = (await cluster.shell("slurm4dmr dashboard")).split("\n");
});
afterAll(() => Promise.all([cluster?.stop(), browser?.close()]));

const button = (page, name) => page.getByRole("button", { name, exact: true });
const row = (page, text) => page.getByRole("row").filter({ hasText: text });

async function submit(lines, request) {
  const job = await cluster.submit(lines, request);
  onTestFinished(() => cluster.run(`scancel ${job.id}`).then(job.ended));
  return job;
}

/** Plays a malleable program's part: one check, and the resize that it leads to. */
async function check({ id }, wish) {
  const post = async (step, body) => {
    const { SLURM4DMR_URL: url, SLURM4DMR_TOKEN: token } = cluster.env;
    const init = { method: "POST", headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
    return (await fetch(`${url}/v1/jobs/${id}/resize/${step}`, init)).json();
  };
  if ((await post("propose", wish)).kind === "resize") await post("commit", {});
}

test("a job is seen to grow, and shrinks when the page orders it", async () => {
  const page = await openPage(browser, link);
  const painted = () => expect.poll(() => paintedRows(page, 4), { timeout: 90_000 });
  await page.getByText("No jobs yet").waitFor();
  const job = await submit("sleep 600", { name: "solver", exclusive: true });
  await painted().toEqual([true, false, false, false]);

  const wish = { policy: "talp", min: 1, max: 4, preferred: 1, stride: 2, target: 0.8, sensitivity: 15 };
  await check(job, { ...wish, efficiency: 0.97 });
  await painted().toEqual([true, true, true, true]);
  await shows(tile(page, "In use now"), "8 of 8 CPUs");

  const area = page.locator(".plot.nodes .u-over");
  const { width, height } = await area.boundingBox();
  await area.hover({ position: { x: width - 3, y: height - 10 } });
  await shows(page.locator(".tooltip"), /solver.*Running · 4 nodes/);
  await page.mouse.down();
  await page.mouse.up();
  await shows(page.getByRole("listitem"), /Grew from 1 to 4 nodes talp policy · took .*s · efficiency 97%/);
  await shows(page.locator(".facts"), /MPI efficiency97%/);

  await page.getByRole("spinbutton").fill("9");
  await button(page, "Resize").click();
  await shows(page.getByLabel("Answer"), "runs on 1 to 4 nodes, not 9");
  await page.getByRole("spinbutton").fill("2");
  await button(page, "Resize").click();
  await shows(page.getByLabel("Answer"), "It takes 2 nodes");
  await check(job, { ...wish, efficiency: 0.8 });
  await shows(page.getByRole("listitem"), "Shrank from 4 to 2 nodes ordered by the user");
  await painted().toEqual([true, true, false, false]);
});

test("the keyboard alone finds a waiting job, holds, releases and cancels it", async () => {
  await submit("sleep 600", { nodes: 4, exclusive: true });
  await submit("true", { name: "first" });
  const job = await submit("true", { name: "second" });
  const page = await openPage(browser, link);
  await shows(row(page, "first"), "Resources: first in line");
  await shows(row(page, "second"), "Priority");

  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const focused = page.locator(":focus");
  await press("/", "s", "e", "c");
  await row(page, "first").waitFor({ state: "detached" });
  await press("Tab", "Enter");
  await button(page, "Hold").waitFor();
  await press("Tab", "Tab", "Enter");
  await shows(page.locator(".facts"), "JobHeldUser");
  await shows(focused, "Release");
  await press("Enter");
  await shows(focused, "Hold");
  await press("Escape");
  await shows(page.locator("a:focus"), "second");

  page.once("dialog", (dialog) => dialog.accept());
  await press("Enter");
  await button(page, "Cancel job").waitFor();
  await press("Tab", "Tab", "Tab", "Enter");
  expect((await job.ended()).state).toBe("CANCELLED");
  expect((await job.events()).map(({ kind }) => kind).slice(1, 3)).toEqual(["held", "released"]);
});

test("cancelling the task that has its array's id spares the other tasks", async () => {
  const array = await submit("sleep 600", { array: "1-2" });
  const page = await openPage(browser, `${link}#job=${array.id}`);
  await shows(page.locator(".facts"), `${array.id}_[2]`);
  page.once("dialog", (dialog) => dialog.accept());
  await button(page, "Cancel job").click();
  await shows(page.locator(".job-page .badge"), "Cancelled");
  expect(await cluster.shell(`squeue -h -t running -j ${array.id} -o %i`)).toBe(`${array.id}_1\n`);
});

test("names and output stay text, and the output grows as the job writes", async () => {
  await cluster.shell("mkfifo gate");
  const job = await submit(`echo '${MARKUP}'; read -r _ <gate; echo later; sleep 600`, { name: MARKUP });
  const page = await openPage(browser, link);
  await row(page, MARKUP).getByRole("link").click();
  await shows(page.getByRole("heading"), `${job.id} ${MARKUP}`);
  await shows(page.locator("pre"), MARKUP);
  await cluster.shell("echo >gate");
  await shows(page.locator("pre"), "later");
  expect(await page.locator("img").count()).toBe(0);
});

test("the token leaves the address and survives a reload, and a page without it asks", async () => {
  const page = await openPage(browser, link, { colorScheme: "dark" });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await shows(page.getByLabel("Connection"), "Live");
  expect(page.url()).toBe(link.split("?")[0]);
  await page.reload();
  await shows(page.getByLabel("Connection"), "Live");
  expect(await background()).toBe("rgb(13, 17, 25)");
  await button(page, "Light theme").click();
  await button(page, "Dark theme").waitFor();
  expect(await background()).toBe("rgb(243, 245, 249)");

  const stranger = await openPage(browser, page.url());
  await stranger.getByLabel("Token").fill(cluster.env.SLURM4DMR_TOKEN);
  await button(stranger, "Open").click();
  await shows(stranger.getByLabel("Connection"), "Live");
});

test("it takes in 10,000 jobs, outlasts the controller without counting any twice, and sees the stop", async () => {
  const page = await openPage(browser, link);
  await Promise.all(Array.from({ length: 10_000 }, (_, i) => cluster.submit("true", { name: `bulk${i}`, hold: true })));
  await shows(tile(page, "Running"), "10,000 waiting");
  expect(await page.getByRole("row").count()).toBe(51);
  await button(page, "Next").click();
  await row(page, "bulk99").waitFor();
  await page.getByRole("searchbox").fill("bulk9999");
  await shows(row(page, "bulk9999"), "JobHeldUser");

  const resizes = await tile(page, "Resizes").textContent();
  const { controller } = await cluster.controller.call("describeInstance", {});
  process.kill(controller.pid, "SIGKILL");
  await cluster.shell("sbatch --hold --wrap true");
  await shows(tile(page, "Running"), "10,001 waiting");
  await shows(page.getByLabel("Connection"), "Live");
  expect(await tile(page, "Resizes").textContent()).toBe(resizes);

  await cluster.shell("slurm4dmr stop");
  await shows(page.getByLabel("Connection"), "The instance has stopped");
});
