/** The curves, the tickets and the CIP views. */

import assert from "node:assert/strict";
import {
  audit,
  dropFile,
  example,
  figure,
  lastValue,
  post,
  runCopied,
  shared,
  shows,
  view,
  written,
} from "./harness.js";

view("a changed quote moves the curves, and every view prices on it", "/", async (page) => {
  const { curves, credit } = await post("curves/build", { market: "demo", dates: ["30Y"] });
  const { zero_rate, forward_rate } = curves["EUR-ESTR"].points[0];
  await shows(await lastValue(page.locator("#zero-chart"), "EUR-ESTR"), written(100 * zero_rate, 3));
  await shows(await lastValue(page.locator("#forward-chart"), "EUR-ESTR"), written(100 * forward_rate, 3));
  await shows(
    await lastValue(page.locator("#survival-chart"), "ACME"),
    written(100 * credit.ACME.points[0].survival, 3),
  );

  await page.getByLabel("Curve", { exact: true }).selectOption("curves/USD-SOFR");
  await page.getByLabel("30Y ois").press("Shift+ArrowUp");
  await shows(page.getByLabel("30Y ois"), "4.24");
  await shows(page.locator("#move-chart .u-legend"), /USD-SOFR/);
  const { result } = await runCopied(page.locator("#quotes"));
  const moved = result.curves["USD-SOFR"].points.at(-1).zero_rate;
  assert.ok(moved > curves["USD-SOFR"].points[0].zero_rate + 0.001);
  await shows(await lastValue(page.locator("#zero-chart"), "USD-SOFR"), written(100 * moved, 3));

  await audit(page, "curves");
  await page.getByLabel("5Y ois", { exact: true }).fill("4.5");
  await page.getByRole("link", { name: "CDS" }).click();
  const [upfront, plain] = [
    page.locator("#cds [name=upfront]"),
    await post("cds/convert", JSON.parse(example("cds-convert.json"))),
  ];
  await shows(upfront, /\d/);
  assert.ok(Number(await upfront.inputValue()) < 100 * plain.upfront - 0.01);
  await page.getByRole("button", { name: "Reset 2 changed quotes" }).click();
  await shows(upfront, written(100 * plain.upfront, 4));
});

view("a bad quote is refused at its field", "/", async (page) => {
  await page.getByLabel("2Y ois").fill("two");
  await shows(page.locator("tr", { hasText: "2Y ois" }).getByRole("alert"), /two is not a rate/);
  assert.equal(await page.getByLabel("2Y ois").getAttribute("aria-invalid"), "true");
  await page.getByLabel("2Y ois").fill("2.1");
  await page.locator(".field-error").waitFor({ state: "detached" });
});

view("another snapshot can be picked, and its names are shown as text", "/", async (page) => {
  const name = "<img src=x onerror=alert(1)>";
  const market = { ...JSON.parse(example("snapshot.json")), as_of: "2026-02-02" };
  market.credit = { [name]: market.credit.ACME };
  await fetch(`${shared}/v1/snapshots/other`, { method: "PUT", body: JSON.stringify(market) });
  await page.reload();
  await page.getByRole("combobox", { name: "Snapshot" }).selectOption("other");
  await shows(page.locator("#as-of"), "other@1 as of 2026-02-02");
  await shows(page.locator("#survival-chart .u-label").last(), name);
  assert.equal(await page.locator("main img").count(), 0);
});

view("any quote on a ticket leads the others", "/#ticket", async (page) => {
  const cds = (name) => page.locator(`#cds [name=${name}]`);
  await shows(cds("price"), /\d/);
  await cds("upfront").fill("0");
  await shows(cds("quoted_spread"), "100.00");
  await shows(cds("price"), "100.0000");
  await cds("notional").fill("25m");
  await cds("price").fill("97");
  await shows(cds("upfront"), "3.0000");
  await shows(figure(page.locator("#cds"), "Upfront amount"), "750,000.00");
  assert.equal((await runCopied(page.locator("#cds"))).result.notional, 25e6);
  await cds("maturity").fill("2029-06-20");
  await page.locator("#cds-side").selectOption("sell");
  await shows(figure(page.locator("#cds"), "Maturity"), "2029-06-20");
  const bought = (await runCopied(page.locator("#cds"))).result;
  await shows(figure(page.locator("#cds"), "CS01"), written(-bought.risk.cs01, 2));
  await shows(figure(page, `We receive on ${bought.cash_settlement_date}`), written(bought.cash_settlement, 2));
  await audit(page, "ticket");
  await cds("recovery").fill("140");
  await shows(page.locator("#cds label", { hasText: "Recovery" }).getByRole("alert"), /\w/);

  const asw = (name) => page.locator(`#asw [name=${name}]`);
  await asw("z_spread").fill("200");
  const bond = await post("asw/convert", {
    ...JSON.parse(example("asw-convert.json")),
    clean_price: null,
    z_spread: 0.02,
  });
  await shows(asw("clean_price"), written(bond.clean_price, 4));
  await shows(asw("asw_spread"), written(1e4 * bond.asw_spread, 2));
  assert.equal((await runCopied(page.locator("#asw"))).result.clean_price, bond.clean_price);
});

view("the CIP waterfall and term structure follow their inputs", "/#cip", async (page) => {
  const asked = { market: "demo", pair: "USDZAR", tenors: ["3M"], notional: 1e8 };
  const [onSnapshot] = (await post("cip/curve", asked)).tenors;
  await shows(figure(page, "Basis"), new RegExp(`^${written(1e4 * onSnapshot.basis, 1)}\\n`));
  await audit(page, "cip");

  const typed = JSON.parse(example("cip.json"));
  for (const [field, value] of Object.entries(typed)) {
    const parts =
      typeof value === "object" ? Object.entries(value).map(([part, level]) => [`.${part}`, level]) : [["", value]];
    for (const [part, level] of parts) await page.locator(`#cip-trade [name="${field}${part}"]`).fill(String(level));
  }
  for (const party of ["own", "counterparty"]) await page.locator(`#cip-trade [name="${party}.spread"]`).clear();
  const trade = await post("cip", typed);
  const gain = page.locator("#waterfall tr:last-child td:nth-child(3)");
  await shows(gain, written(trade.long.shareholder_gain));
  await page.getByLabel("Direction").selectOption("short");
  await shows(gain, written(trade.short.shareholder_gain));
  assert.equal((await runCopied(page.locator("#cip-trade"))).result.direction, "short");

  await page.locator("#cip-term").getByLabel("Pair").selectOption("EURUSD");
  const curve = await post("cip/curve", { market: "demo", pair: "EURUSD" });
  await shows(
    page.locator("#term-table tbody tr:first-child td:nth-child(3)"),
    written(1e4 * curve.tenors[0].basis, 1),
  );
  await shows(await lastValue(page.locator("#term-chart"), "Basis"), written(1e4 * curve.tenors.at(-1).basis, 1));
  assert.equal((await runCopied(page.locator("#cip-term"))).result.pair, "EURUSD");
});

view("a dropped history is drawn, once its dates are settled", "/#history", async (page) => {
  const [header, first] = example("cip-history.csv").split("\n");
  await dropFile(page.locator("#history"), "mine.csv", `${header}\n${first.replace(/^[^,]*/, "03/02/2025")}`);
  await shows(page.locator("#history .problem"), /mine\.csv, row 2, column date\s+03\/02\/2025 is ambiguous/);
  await page.locator("#history summary").click();
  await page.locator("#history").getByLabel("Date order").selectOption("dmy");
  await shows(figure(page, "Observations"), /^1\s/);

  await dropFile(page.locator("#history"), "cip-history.csv", example("cip-history.csv"));
  await shows(figure(page, "Observations"), /^52\s/);
  await audit(page, "history");
  await page.locator("#history-tenor").selectOption("3M");
  const { result } = await runCopied(page.locator("#history-input"));
  await shows(await lastValue(page.locator("#history-chart"), "Basis"), written(1e4 * result.points.at(-1).basis, 1));
});
