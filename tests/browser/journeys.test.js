/** From a market to a book, a quote and its risk, on 200 netting sets. Each figure is held to one call of the API. */

import assert from "node:assert/strict";
import { BOOK_CSV, SETS, TERMS, storeDesk, useFewPaths } from "./book.js";
import { audit, cell, dropFile, example, figure, post, runCopied, shared, shows, view, written } from "./harness.js";

await storeDesk();
const whole = await post("xva", { ...TERMS, netting_sets: "desk", sensitivities: true });
const setOf = (id) => whole.netting_sets.find((set) => set.id === id);
const press = (holder, name) => holder.getByRole("button", { name, exact: true }).click();
const go = (page, name) => page.getByRole("navigation", { name: "Views" }).getByRole("link", { name }).click();
const tile = (holder, name, value, digits) => shows(figure(holder, name), new RegExp(`^${written(value, digits)}\\n`));
/** As a heat map writes an amount. */
const brief = (value) => (Math.abs(value) < 1e4 ? written(value) : `${Number((value / 1e3).toPrecision(3))}K`);

async function openStored(page) {
  await useFewPaths(page);
  await page.getByLabel("Or a stored portfolio").selectOption("desk");
  await shows(page.locator("#book-input .status"), /800 trades in 200 netting sets/);
}

view("market: files are read, corrected, saved and compared", "/#market", async (page) => {
  const market = page.locator("#market");
  await shows(page.locator("#fit-of"), /as of 2026-01-15/);
  await dropFile(market, "quotes.csv", example("quotes.csv").replace(",rate,", ",Where It Trades,"));
  await shows(market.locator(".problem"), /`?Where It Trades`?.*Choose its field/s);
  await audit(page, "market-error");
  await page.getByLabel("Field of Where It Trades").fill("rate");
  await page.keyboard.press("Tab");
  await shows(cell(page.locator("#fit-table"), "USD-SOFR", 2), "file");
  await shows(market.locator(".notes"), /Kept from demo@1.*EUR-EURIBOR-3M/s);

  await page.getByLabel("Keep the rest").uncheck();
  for (const name of ["fixings.csv", "model.csv"]) await dropFile(market, name, example(name));
  await page.getByLabel("Pasted cells").fill("pair\trate\nEURUSD\t1.17\nUSDZAR\t16.5");
  await press(market, "Read");
  await shows(page.locator("#market-reading"), /pasted-1\.txt\s*fx: 2 rows read/);
  await market.getByLabel("Name", { exact: true }).fill("Nordic Paper");
  await market.getByLabel("Spread bp").fill("175");
  await page.keyboard.press("Enter");
  await shows(cell(page.locator("#fit-table"), "Nordic Paper", 2), "typed");
  await audit(page, "market");
  await press(market, "Save snapshot");
  await shows(page.locator("#as-of"), /^eod@1/);
  const saved = (await (await fetch(`${shared}/v1/snapshots/eod`)).json()).market;
  assert.deepEqual(saved.credit["Nordic Paper"].quotes, [{ type: "cds", tenor: "5Y", spread: "175bp" }]);
  assert.deepEqual(Object.keys(saved.curves), ["EUR-ESTR", "EUR-EURIBOR-6M", "USD-SOFR", "ZAR-JIBAR-3M"]);
  assert.equal(saved.fx.EURUSD, 1.17);

  await market.getByLabel("Spread bp").fill("190");
  await page.keyboard.press("Enter");
  await shows(page.locator("#compare-of"), "1 difference in the draft");
  await press(market, "Save snapshot");
  await shows(page.locator("#as-of"), /^eod@2/);
  await page.reload();
  await shows(page.locator("#compare-table tbody"), /^Nordic Paper cds 5Y spread\s+175bp\s+190bp\s+15\.0 bp$/);

  await go(page, "Book");
  await useFewPaths(page);
  await dropFile(page.locator("#book"), "mine.csv", example("portfolio.csv").replaceAll("KAROO", "Nordic Paper"));
  await shows(cell(page.locator("#book-table"), "Nordic Paper", 4), /\d,\d/);
});

view("book: 200 sets roll up, sort, filter and open down to a trade", "/?snapshot=desk#book", async (page) => {
  const [book, table, parts] = ["#book", "#book-table", "#part-table"].map((id) => page.locator(id));
  await useFewPaths(page);
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route("**/v1/xva", async (route) => {
    if (route.request().postData()?.includes('"id":"NS-200"')) await released;
    await route.continue();
  });
  await dropFile(book, "desk.csv", BOOK_CSV);
  await shows(page.locator("#scope-of"), /^Only \d+ of 200 netting sets so far/);
  release();
  await shows(page.locator("#scope-of"), "800 trades in 200 netting sets");
  for (const name of ["NPV", "CVA", "DVA", "FVA"]) await tile(book, name, whole.total[name.toLowerCase()]);
  const [[worst, itsFigures]] = Object.entries(whole.counterparties).sort(([, a], [, b]) => b.cva - a.cva);
  await shows(table.locator("tbody td").first(), worst);
  assert.equal(await table.locator("tbody tr").count(), 40);
  await audit(page, "book");
  await press(table, worst);
  await tile(book, "CVA", itsFigures.cva);
  assert.equal(await parts.locator("tbody tr").count(), 5);

  await page.getByLabel("Rows").selectOption("set");
  await press(table, "Peak PFE");
  const peak = (set) => Math.max(...set.profile.map((point) => point.pfe));
  await shows(table.locator("tbody td:last-child").first(), written(Math.max(...whole.netting_sets.map(peak))));
  await page.getByLabel("Filter").fill("two-way");
  await shows(page.locator("#row-count"), "80");
  await press(table, "NS-164");
  await tile(book, "CVA", setOf("NS-164").cva);
  await shows(figure(book, "counterparty threshold"), "500,000");
  const [{ trades }] = (await post("xva", { ...TERMS, netting_sets: [SETS[163]], allocation: true })).netting_sets;
  await shows(cell(parts, trades[1].id, 3), written(trades[1].cva));
  await audit(page, "book-set");
  await press(parts, trades[1].id);
  await shows(figure(book, "Marginal CVA"), written(trades[1].marginal.cva));
  const alone = { counterparty: SETS[163].counterparty, trades: [SETS[163].trades[1]] };
  await tile(book, "CVA", (await post("xva", { ...TERMS, netting_sets: [alone] })).total.cva);
  await press(book, "Whole book");
  await tile(book, "CVA", whole.total.cva);
});

view("pre-trade: a typed trade is charged, and the sets are ranked", "/?snapshot=desk#book", async (page) => {
  const [quote, charges, ranks] = ["#pretrade", "#charge-table", "#rank-table"].map((id) => page.locator(id));
  await openStored(page);
  await go(page, "Pre-trade");
  await shows(figure(quote, "NPV"), /^0\n/);
  await page.locator("#quote-set").selectOption("set/NS-004");
  await quote.getByLabel("Notional", { exact: true }).fill("40m");
  await quote.getByLabel("Fixed rate").fill("3");
  const trade = {
    type: "swap",
    index: "EUR-EURIBOR-6M",
    notional: 4e7,
    side: "pay_fixed",
    fixed_rate: "3%",
    end: "10Y",
  };
  const asked = SETS.map(({ id }) => ({ netting_set: id, trades: [trade] }));
  const { candidates } = await post("xva", { ...TERMS, netting_sets: "desk", candidates: asked });
  const cost = (added) => added.npv - added.dealer_value;
  await tile(quote, "Charge, upfront", cost(candidates[3]));
  await shows(cell(charges, "CVA", 3), written(candidates[3].cva));
  await shows(cell(charges, "DVA", 5), written(-candidates[3].running_bp.dva, 2));
  await shows(page.locator("#change-chart .u-legend"), /PFE before.*after.*EPE before.*after/s);
  const joined = { ...SETS[3], trades: [...SETS[3].trades, trade] };
  const [{ profile }] = (await post("xva", { ...TERMS, netting_sets: [joined] })).netting_sets;
  await shows(page.locator("#change-of"), new RegExp(`to ${written(Math.max(...profile.map((point) => point.pfe)))}$`));
  assert.equal((await runCopied(page.locator("#quote-input"))).result.candidates[0].cva, candidates[3].cva);

  await shows(page.locator("#ranking .status"), /^Against 800 trades/);
  const [cheapest] = candidates.toSorted((a, b) => cost(a) - cost(b));
  await shows(ranks.locator("tbody td").first(), cheapest.netting_set);
  await audit(page, "pretrade");
  await press(ranks, cheapest.netting_set);
  await tile(quote, "Charge, upfront", cost(cheapest));

  await quote.getByLabel("tenor or date").fill("soon");
  await shows(quote.locator("label", { hasText: "tenor or date" }).getByRole("alert"), /soon/);
  await page.goto(page.url().replace("#pretrade", "#book"));
  await page.reload();
  await shows(page.locator("#book-input .status"), /netting sets/);
  assert.equal(await page.getByLabel("Or a stored portfolio").inputValue(), "desk");
});

view("risk: ladders, heat maps, scenarios and the day's explain", "/?snapshot=desk#book", async (page) => {
  const [ladder, scenarios, explain] = ["#ladder", "#scenarios", "#explain"].map((id) => page.locator(id));
  await openStored(page);
  await go(page, "Risk");
  await shows(page.locator("#risk-input .status"), "800 trades in 200 netting sets.");
  const rowsOf = (name) => whole.sensitivities.filter((row) => row.name === name && row.kind !== "volatility");
  await press(page.locator("#rate-map"), "USD-SOFR");
  const tenYears = rowsOf("USD-SOFR").find((row) => row.label === "ois 10Y");
  await shows(cell(ladder, "ois 10Y", 4), written(tenYears.cva));
  await shows(cell(page.locator("#rate-map"), "USD-SOFR", 8), brief(tenYears.cva));
  const cs01 = rowsOf("CAPE-RAIL").reduce((sum, row) => sum + row.cva, 0);
  await shows(cell(page.locator("#credit-map"), "CAPE-RAIL", 7), brief(cs01));

  await scenarios.getByLabel("Move").selectOption("fx");
  await scenarios.getByLabel("Name").fill("EURUSD");
  await scenarios.getByLabel("By").fill("-10%");
  await page.keyboard.press("Enter");
  const shifts = [{ kind: "fx", name: "EURUSD", by: "-10%" }];
  const moved = await post("xva/scenarios", { ...TERMS, netting_sets: "desk", scenarios: [{ name: "euro", shifts }] });
  await shows(cell(scenarios, "EURUSD -10%", 3), written(moved.scenarios[0].change.cva));
  const days = { market: "desk@1", later_market: "desk@2" };
  const { explanation } = await post("xva/scenarios", { ...TERMS, ...days, netting_sets: "desk" });
  await shows(cell(explain, "Credit", 3), written(explanation.credit.cva));
  await shows(cell(explain, "Change", 3), written(explanation.change.cva));
  await audit(page, "risk");

  await page.locator("#risk-figure").selectOption("npv");
  await shows(cell(explain, "Rates", 3), written(explanation.rates.npv));
  const isTenYears = (row) => row.name === "USD-SOFR" && row.label === "ois 10Y";
  const set = whole.netting_sets.find((one) => one.sensitivities.some((row) => isTenYears(row) && row.npv > 100));
  await page.locator("#risk-scope").selectOption(`id/${set.id}`);
  await shows(cell(ladder, "ois 10Y", 4), written(set.sensitivities.find(isTenYears).npv));
});
