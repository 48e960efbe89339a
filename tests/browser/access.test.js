/** Keys, the keyboard, the security policy, and the explorer at /docs. */

import assert from "node:assert/strict";
import { useFewPaths } from "./book.js";
import { runCopied, serve, shows, view } from "./harness.js";

const SECRET = "only-for-this-browser-test";
const guarded = await serve("--api-keys", `desk:price:${SECRET}`);

async function askForKey(page) {
  await shows(page.locator("#banner"), /needs an API key/);
  await page.keyboard.type("wrong\n");
  await shows(page.locator("#banner"), /not known/);
  await page.getByLabel("API key").fill(SECRET);
  await page.keyboard.press("Enter");
  await shows(page.locator("#cds [name=price]"), /\d/);
  const { command, result } = await runCopied(page.locator("#cds"), { XVAD_KEY: SECRET });
  assert.ok(!command.includes(SECRET) && result.upfront > 0);

  await page.getByRole("link", { name: "Book" }).click();
  await page.getByLabel("Paths").fill("16");
  await page.getByLabel("Step", { exact: true }).fill("5Y");
  await page.locator("#book").getByRole("button", { name: "Use the sample" }).click();
  await shows(page.locator("#book-input .status"), /7 trades/);
}
view("a server with keys asks for one, and the copied command leaves it out", "/#ticket", askForKey, guarded);

async function tabTo(page, selector) {
  for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses += 1) {
    assert.ok(presses < 80, `Tab never reaches ${selector}`);
    await page.keyboard.press("Tab");
  }
}

view("the keyboard alone reaches a view, a field and a file", "/", async (page) => {
  await tabTo(page, "nav [href='#ticket']");
  await page.keyboard.press("Enter");
  await shows(page.locator("#cds [name=price]"), /\d/);
  await tabTo(page, "#cds [name=quoted_spread]");
  await page.keyboard.type("100");
  await shows(page.locator("#cds [name=price]"), "100.0000");
  await tabTo(page, "[href='#history']");
  await page.keyboard.press("Enter");
  const chooser = page.waitForEvent("filechooser");
  await tabTo(page, "#history .choose");
  await page.keyboard.press("Space");
  await (await chooser).setFiles(new URL("../../examples/cip-history.csv", import.meta.url).pathname);
  await page.locator("#history-chart canvas").waitFor();
});

view("the keyboard alone goes from a book to a trade's share, and on to a quote", "/#book", async (page) => {
  await useFewPaths(page);
  for (const target of ["#book .sample", "#book-table [value='row ACME']", "[value='row acme']"]) {
    await page.locator(target).waitFor();
    await tabTo(page, target);
    await page.keyboard.press("Enter");
  }
  await shows(page.locator("#part-table"), /EUR 10Y payer/);
  await tabTo(page, "nav [href='#pretrade']");
  await page.keyboard.press("Enter");
  await shows(page.locator("#change-of"), /^acme: peak PFE/);
});

view("the page is served under a policy that allows only its own files", "/", async (page) => {
  const policy = (await page.reload()).headers()["content-security-policy"];
  assert.match(policy, /default-src 'none'; script-src 'self'; style-src 'self'/);
  assert.match(policy, /require-trusted-types-for 'script'/);
  await page.locator("#zero-chart canvas").waitFor();
});

view("the explorer shows the JSON example first, and runs it", "/docs/", async (page) => {
  const operation = page.locator("[id$=-price_trades]");
  await operation.locator(".opblock-summary-control").click();
  const top = async (selector) => (await operation.locator(selector).boundingBox()).y;
  assert.ok((await top(".opblock-section-request-body textarea")) < (await top(".parameters-container")));
  await operation.getByRole("button", { name: "Execute" }).click();
  await shows(operation.locator(".live-responses-table tbody .response-col_status"), "200");
  await shows(operation.locator(".live-responses-table .microlight").first(), /"npv"/);
});
