/** The Book and Pre-trade views on small books: files, errors, products and cancelling. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { useFewPaths } from "./book.js";
import { audit, cell, dropFile, example, figure, runCopied, shows, view, written } from "./harness.js";

const status = (page) => page.locator("#book-input .status");

async function start(page, text, name = "portfolio.csv") {
  await useFewPaths(page);
  await dropFile(page.locator("#book"), name, text);
}

view("a dropped portfolio gives the copied command's figures, and a workbook", "/#xva", async (page) => {
  await start(page, example("portfolio.csv"));
  await shows(status(page), "7 trades in 3 netting sets, on 256 paths.");
  const { netting_sets } = (await runCopied(page.locator("#book-input"))).result;
  await shows(page.locator("#exposure-chart .u-legend"), /Sum of PFEs.*EPE.*ENE/s);
  await page.getByRole("button", { name: "karoo", exact: true }).press("Enter");
  const { cva, standard_errors } = netting_sets[2];
  await shows(
    figure(page.locator("#book"), "CVA"),
    `${written(cva)}\nTheir default, s.e. ${written(standard_errors.cva)}`,
  );

  const saved = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save as xlsx" }).click();
  assert.equal(readFileSync(await (await saved).path(), "latin1").slice(0, 2), "PK");
});

view("errors name their row or stand at their field, and text stays text", "/#book", async (page) => {
  const [markup, problem] = ["<b id=injected>x</b>", page.locator("#book .problem")];
  await start(page, example("portfolio.csv").replace("ZAR-JIBAR-3M", markup), "<i>book.csv");
  await shows(problem, /<i>book\.csv, row 8, column index\s.*Unknown index <b id=injected>/);
  await start(page, example("portfolio.csv").replace("KAROO", "Nordic Paper"));
  await shows(problem, /no credit curve Nordic Paper\. Add it in the Market view/);
  await audit(page, "book-error");
  await start(page, example("portfolio.csv").replace("EUR 10Y payer", markup));
  await page.getByRole("button", { name: "acme", exact: true }).click();
  await page.locator("#part-table").getByText(markup).waitFor();
  assert.equal(await page.locator("#injected").count(), 0);

  await page.getByLabel("Paths").fill("3");
  await page.getByLabel("Paths").press("Enter");
  await shows(page.locator("label", { hasText: "Paths" }).getByRole("alert"), /16/);
});

view("a blotter's own columns are mapped on the page", "/#book", async (page) => {
  await start(page, "Counterparty,Index,Side,Size,Rate,Maturity\nACME,EUR-ESTR,Pay,25,2.5%,5Y");
  await page.getByLabel("Field of Size").fill("notional");
  await page.getByLabel("Unit of Size").selectOption("millions");
  await page.locator("#book summary").click();
  await page.locator("#book").getByLabel("For every row").fill("type=swap");
  await page.keyboard.press("Enter");
  await page.locator("#part-table").getByRole("button", { name: "ACME" }).click();
  await page.locator("#part-table tbody").getByRole("button", { name: "0" }).click();
  await shows(figure(page.locator("#book"), "notional"), "25,000,000");
});

view("a dropped FpML document runs once its parties are named", "/#book", async (page) => {
  await page.locator("#book .reading summary").click();
  await page.getByLabel("We are").fill("Our Bank");
  await page.getByLabel("Our names").fill("Acme Industries:ACME");
  await start(page, example("fpml-swap.xml"), "swap.xml");
  await shows(status(page), "1 trade in 1 netting set, on 256 paths.");
});

view("a long run can be cancelled, and its part is not passed off as the whole", "/#book", async (page) => {
  const rows = Array.from({ length: 1000 }, (_, set) => `${set},ACME,swap,EUR-ESTR,1e6,pay_fixed,2%,30Y`);
  await useFewPaths(page);
  await page.getByLabel("Paths").fill("131,072");
  const header = "netting_set,counterparty,type,index,notional,side,fixed_rate,end";
  await dropFile(page.locator("#book"), "long.csv", [header, ...rows].join("\n"));
  await shows(status(page), /^\d+ of 1,000/);
  await page.locator("#book").getByRole("button", { name: "Cancel" }).click();
  await shows(status(page), "Cancelled.");
  await shows(page.locator("#scope-of"), /^Only \d+ of 1000/);
});

view("every product on the ticket is quoted, with no book", "/#book", async (page) => {
  await useFewPaths(page);
  await page.getByRole("link", { name: "Pre-trade" }).click();
  for (const product of await page.locator("#product option").evaluateAll((all) => all.map((one) => one.value))) {
    await page.getByLabel("Product").selectOption(product);
    await page.locator("#pretrade:not(.stale) #quote-input:not(.busy)").waitFor();
    const { command, result } = await runCopied(page.locator("#quote-input"));
    const [{ npv, dealer_value }] = result.candidates;
    assert.ok(command.includes(`"type":"${product === "json" ? "loan" : product}"`), command);
    assert.equal(
      Math.abs(npv) < 0.01,
      ["swap", "fx_forward", "inflation_swap"].includes(product),
      `${product}: ${npv}`,
    );
    await shows(figure(page, "Charge, upfront"), new RegExp(`^${written(npv - dealer_value)}\\n`));
  }
});

view("a quote holds the costs of initial margin and of capital", "/#book", async (page) => {
  const [quote, charges] = ["#pretrade", "#charge-table"].map((id) => page.locator(id));
  const [header, row] = [
    "counterparty,type,index,notional,side,fixed_rate,end",
    "ACME,swap,EUR-ESTR,1e7,pay_fixed,2%,5Y",
  ];
  await start(page, `${header},csa.margin_period,csa.initial_margin.posting\n${row},14D,both`);
  await shows(figure(page.locator("#book"), "MVA"), /^[1-9]/);
  await page.getByRole("link", { name: "Pre-trade" }).click();
  await quote.getByLabel("Rating").selectOption("A");
  await quote.getByLabel("Hurdle rate").fill("10");
  await shows(cell(charges, "KVA", 3), /\d/);
  const { command, result } = await runCopied(page.locator("#quote-input"));
  const [added] = result.candidates;
  assert.ok(command.includes('"ACME":{"rating":"A"}') && added.mva > 1 && Math.abs(added.kva) > 1, command);
  await shows(cell(charges, "MVA", 3), written(added.mva));
  await shows(cell(charges, "Total", 3), written(added.all_in_cost));
  await shows(cell(charges, "Total", 5), written(added.running_bp.all_in_cost, 2));
});
