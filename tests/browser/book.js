/** A market of 40 counterparties and a book of 200 netting sets, which are the same on every run. */

import { example, shared } from "./harness.js";

const SECTORS = ["AIR", "CHEM", "GRID", "MINE", "PORT", "RAIL", "STEEL", "TELE"];
export const NAMES = ["ALPINE", "BALTIC", "CAPE", "DELTA", "EMBER"].flatMap((first) =>
  SECTORS.map((last) => `${first}-${last}`),
);
const LEVELS = [
  ["EUR-EURIBOR-6M", 2.7],
  ["EUR-ESTR", 2.4],
  ["USD-SOFR", 3.7],
];

/** Five sets a counterparty, of which the last two have a CSA. */
export const SETS = Array.from({ length: 200 }, (_, at) => {
  const [counterparty, rank] = [NAMES[at % 40], Math.floor(at / 40)];
  const trades = Array.from({ length: 2 + (at % 5) }, (_, position) => {
    const draw = (at * 7919 + position * 104_729) % 1009;
    const [index, level] = LEVELS[draw % 3];
    const [side, end] = [draw % 7 < 4 ? "pay_fixed" : "receive_fixed", `${2 + (draw % 14)}Y`];
    const fixed_rate = `${(level + ((draw % 11) - 5) / 10).toFixed(2)}%`;
    return { id: `T${at}-${position}`, type: "swap", index, notional: (1 + (draw % 40)) * 1e6, side, fixed_rate, end };
  });
  const csa = { own_threshold: 250_000, counterparty_threshold: 500_000, margin_period: "14D" };
  return { id: `NS-${String(at + 1).padStart(3, "0")}`, counterparty, trades, ...(rank > 2 ? { csa } : {}) };
});

export const BOOK_CSV = [
  "netting_set,counterparty,id,type,index,notional,side,fixed_rate,end,csa.own_threshold,csa.counterparty_threshold," +
    "csa.margin_period,csa",
  ...SETS.flatMap(({ id, counterparty, trades, csa }) =>
    trades.map((trade) =>
      [id, counterparty, ...Object.values(trade), ...(csa ? [...Object.values(csa), "yes"] : [",,,no"])].join(),
    ),
  ),
].join("\n");

/** What the page asks for, once `useFewPaths` has been at it. */
export const TERMS = {
  market: "desk@2",
  currency: "EUR",
  own: "OWN",
  funding: { borrow_spread: "80bp", lend_spread: "30bp" },
  simulation: { paths: 256, step: "1Y" },
};

export async function useFewPaths(page) {
  await page.locator("#book [name=own] option").first().waitFor({ state: "attached" });
  await page.getByLabel("Paths").fill("256");
  await page.getByLabel("Step", { exact: true }).fill("1Y");
}

/** Stores the portfolio `desk`, and two days of the snapshot `desk`. */
export async function storeDesk() {
  const put = (path, body) => fetch(`${shared}/v1/${path}`, { method: "PUT", body: JSON.stringify(body) });
  const market = JSON.parse(example("demo-market.json"));
  for (const [day, as_of] of ["2026-01-15", "2026-01-16"].entries()) {
    for (const [at, name] of NAMES.entries()) {
      const level = 60 + ((at * 37) % 240) + 3 * day;
      const quotes = [1, 3, 5, 7, 10].map((years) => ({
        type: "cds",
        tenor: `${years}Y`,
        spread: `${level + 6 * years}bp`,
      }));
      market.credit[name] = { currency: "EUR", recovery: 0.4, quotes };
    }
    for (const quote of market.curves["USD-SOFR"].quotes) quote.rate += 0.0004 * day;
    market.fx.EURUSD -= 0.01 * day;
    await put("snapshots/desk", { ...market, as_of });
  }
  await put("portfolios/desk", { netting_sets: SETS });
}
