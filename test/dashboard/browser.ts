import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { shell } from "../support/shell.ts";

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

export async function startBrowser() {
  const found = await shell("command -v chromium || command -v chromium-browser || command -v google-chrome");
  return chromium.launch({ executablePath: found.trim(), args: QUIET });
}

/** Opens a page for one test, which fails if the page throws, breaks its own policy or turns to another host. */
export async function openPage(browser, address, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 800 }, ...options });
  const faults = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).host !== new URL(address).host && faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(address);
  return page;
}

export function tile(page, name) {
  return page.locator(".tiles > div", { has: page.getByText(name, { exact: true }) });
}

/** Waits until the locator's element has that text. */
export function shows(locator, text) {
  return locator.filter({ hasText: text }).waitFor();
}

/** For each node, whether the chart has a job's colour just before its right edge. */
export function paintedRows(page, nodes) {
  return page.locator(".plot.nodes").evaluate((plot, count) => {
    const { offsetLeft, offsetTop, offsetWidth, offsetHeight } = plot.querySelector(".u-over");
    const context = plot.querySelector("canvas").getContext("2d");
    return Array.from({ length: count }, (_, row) => {
      const [x, y] = [offsetLeft + offsetWidth - 3, offsetTop + (offsetHeight * (row + 0.8)) / count];
      const [red, green, blue, alpha] = context.getImageData(x, y, 1, 1).data;
      return alpha > 60 && Math.max(red, green, blue) - Math.min(red, green, blue) > 50;
    });
  }, nodes);
}
