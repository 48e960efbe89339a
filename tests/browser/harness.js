/** A real server and a real Chromium. `XVAD` names the binary, and `CHROMIUM` the browser if it is not on PATH. */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const EXAMPLES = fileURLToPath(new URL("../../examples/", import.meta.url));
const AXE = readFileSync(new URL(import.meta.resolve("axe-core/axe.min.js")), "utf8");
const DESK = { width: 1440, height: 860 };
const PHONE = { width: 390, height: 844 };
const PATIENCE = 90_000;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-background-networking", "--disable-quic"],
});
const servers = [];
after(async () => {
  for (const server of servers) server.kill("SIGKILL");
  await browser.close();
});

/** Starts a server on a free port, and gives its address. */
export async function serve(...flags) {
  const common = ["serve", "--ephemeral", "--listen", "127.0.0.1:0", "--log", "info,xvad::request=off"];
  const server = spawn(process.env.XVAD, [...common, ...flags]);
  servers.push(server);
  return new Promise((resolve, reject) => {
    server.on("error", reject).on("exit", () => reject(new Error("the server stopped")));
    for (const input of [server.stdout, server.stderr]) {
      createInterface({ input }).on("line", (line) => /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.forEach(resolve));
    }
  });
}

export const shared = await serve();

/** A test on a fresh tab. It fails on a script error, a breach of the policy, or a request to any other host. */
export function view(name, path, body, origin = shared) {
  test(name, async () => {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ viewport: DESK, permissions });
    context.setDefaultTimeout(PATIENCE);
    const [page, faults] = [await context.newPage(), []];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    await context.route(
      (url) => url.origin !== origin,
      (route) => faults.push(route.request().url()) && route.abort(),
    );
    try {
      await page.goto(origin + path);
      await body(page);
    } finally {
      await context.close();
      assert.deepEqual(faults, []);
    }
  });
}

/** Waits until the element's text, or the control's value, is or matches what is `expected`. */
export async function shows(locator, expected) {
  const holds = (text) => (expected instanceof RegExp ? expected.test(text) : text === expected);
  const read = () => locator.evaluate((element) => (element.matches("input") ? element.value : element.innerText));
  for (const deadline = Date.now() + PATIENCE; !holds(await read()); await sleep(50)) {
    assert.ok(Date.now() < deadline, `${locator} shows "${await read()}", not ${expected}`);
  }
}

export async function post(route, request) {
  const response = await fetch(`${shared}/v1/${route}`, { method: "POST", body: JSON.stringify(request) });
  assert.equal(response.status, 200);
  return response.json();
}

/** Presses the panel's "Copy as curl", and runs what it copied in a shell, beside the example files. */
export async function runCopied(panel, variables = {}) {
  const button = panel.locator(".curl");
  // "Copied" shows only for a moment, and may be left from the last copy. So the page records it as it is written.
  await button.evaluate((element) => {
    delete element.dataset.copied;
    const record = () => element.textContent === "Copied" && element.setAttribute("data-copied", "");
    new window.MutationObserver(record).observe(element, { childList: true });
  });
  await button.click();
  await panel.locator(".curl[data-copied]").waitFor();
  const command = await panel.page().evaluate(() => navigator.clipboard.readText());
  const output = execFileSync("sh", ["-c", command], { cwd: EXAMPLES, env: { ...process.env, ...variables } });
  return { command, result: JSON.parse(output) };
}

export const example = (name) => readFileSync(EXAMPLES + name, "utf8");

export async function dropFile(target, name, text) {
  const dataTransfer = await target.page().evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await target.dispatchEvent("drop", { dataTransfer });
}

/** The value under a figure's name. */
export const figure = (holder, name) => holder.locator(`dt:text-is("${name}") + dd`);

/** A cell of the table's row that starts with that text. Columns count from 1. */
export const cell = (table, name, column) =>
  table
    .locator("tbody tr")
    .filter({ hasText: new RegExp(`^${name}`) })
    .locator(`td:nth-child(${column})`);

/**
 * Holds the view to axe-core's rules, light on a desk and dark on a phone, where nothing may stick out sideways.
 * With a folder in `SCREENSHOTS`, it does so in both themes at both widths, and saves a picture of each.
 */
export async function audit(page, name) {
  const folder = process.env.SCREENSHOTS;
  const looks = [
    ["light", DESK],
    ["dark", PHONE],
    ...(folder
      ? [
          ["dark", DESK],
          ["light", PHONE],
        ]
      : []),
  ];
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(AXE);
  for (const [colorScheme, size] of looks) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
    if (folder) await page.screenshot({ path: `${folder}/${name}-${colorScheme}-${size.width}.png`, fullPage: true });
    const faults = await page.evaluate(async () => {
      // A long table's later rows are made like its first.
      const { violations } = await window.axe.run(
        { exclude: "tbody tr:nth-child(n + 9)" },
        { resultTypes: ["violations"] },
      );
      const wide = [...document.querySelectorAll("html, main, .panel")].filter(
        (one) => one.scrollWidth > one.clientWidth + 1,
      );
      return [
        ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].target} ${nodes[0].failureSummary}`),
        ...wide.map((one) => `too wide: ${one.tagName} ${one.id}`),
      ];
    });
    assert.deepEqual(faults, [], `${name}, ${colorScheme}, ${size.width} pixels: ${faults.join("\n")}`);
  }
  await page.setViewportSize(DESK);
}

/** As the page writes an amount. */
export const written = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** What the chart's legend says of a line, with the pointer at its far end. */
export async function lastValue(chart, label) {
  const plot = chart.locator(".u-over");
  const { width } = await plot.boundingBox();
  await plot.hover({ position: { x: width - 1, y: 20 } });
  return chart.locator(`.u-series:has(.u-label:text-is("${label}")) .u-value`);
}
