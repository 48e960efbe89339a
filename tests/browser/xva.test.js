/** The XVA view. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dropFile, example, figure, runCopied, shared, shows, view, written } from "./harness.js";

async function start(page, paths, text, name = "portfolio.csv") {
  await page.locator("#xva [name=own] option").first().waitFor({ state: "attached" });
  await page.getByLabel("Paths").fill(paths);
  await page.getByLabel("Step", { exact: true }).fill("1Y");
  await dropFile(page.locator("#xva"), name, text);
}

view("a dropped portfolio shows its exposure, adjustments and shares", "/#xva", async (page) => {
  await start(page, "256", example("portfolio.csv"));
  await shows(page.locator("#run-status"), /7 trades on 256 paths/);
  const { total, netting_sets } = (await runCopied(page.locator("#xva-input"))).result;
  await shows(figure(page, "CVA"), `${written(total.cva)}\n± ${written(total.standard_errors.cva)} s.e.`);
  await shows(page.locator("#exposure-chart .u-legend"), /PFE.*EPE.*ENE/s);

  await page.getByRole("button", { name: "karoo" }).press("Enter");
  await shows(page.locator("#exposure-of"), /^karoo/);
  await shows(page.locator("#share-table td:nth-child(3)").first(), written(netting_sets[2].trades[0].cva));

  const saved = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save as xlsx" }).click();
  assert.equal(readFileSync(await (await saved).path(), "latin1").slice(0, 2), "PK");
});

view("errors name their row or stand at their field, and text stays text", "/#xva", async (page) => {
  const markup = "<b id=injected>x</b>";
  await start(page, "64", example("portfolio.csv").replace("ZAR-JIBAR-3M", markup), "<i>book.csv");
  await shows(page.locator("#xva .notes"), /<i>book\.csv, row 8, column `index`\s.*unknown index `<b id=injected>/);
  await start(page, "64", example("portfolio.csv").replace("EUR 10Y payer", markup));
  await page.locator("#share-table").getByText(markup).waitFor();
  assert.equal(await page.locator("#injected").count(), 0);

  await page.getByLabel("Paths").fill("3");
  await page.getByLabel("Paths").press("Enter");
  await shows(page.locator("label", { hasText: "Paths" }).getByRole("alert"), /16/);
});

view("a long run shows its progress, and can be cancelled", "/#xva", async (page) => {
  // Many small netting sets: the first is soon done, and the last is far off on any machine.
  const rows = Array.from({ length: 1000 }, (_, set) => `${set},ACME,swap,EUR-ESTR,1e6,pay_fixed,2%,30Y`);
  await start(
    page,
    "131,072",
    ["netting_set,counterparty,type,index,notional,side,fixed_rate,end", ...rows].join("\n"),
  );
  await page.waitForFunction(() => document.querySelector("progress").value > 0);
  const cancelled = page.waitForResponse(/\/cancel$/);
  await page.getByRole("button", { name: "Cancel" }).click();
  await cancelled;
  await shows(page.locator("#run-status"), "Cancelled.");
  assert.equal((await (await fetch(`${shared}/v1/jobs`)).json()).jobs[0].status, "cancelled");
});

view("a dropped FpML document runs once its parties are named", "/#xva", async (page) => {
  await page.locator("#xva .reading summary").click();
  await page.getByLabel("We are").fill("Our Bank");
  await page.getByLabel("Our names").fill("Acme Industries:ACME");
  await start(page, "256", example("fpml-swap.xml"), "swap.xml");
  await shows(page.locator("#run-status"), /1 trades? on 256 paths/);
});
