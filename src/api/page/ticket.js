/** The CDS and asset swap tickets. The quote last typed in is the one that is given, and the others follow it. */

import { byId, find, offer, showFigures, showTable } from "./dom.js";
import { controls, onEdit, requestOf } from "./form.js";
import { fixed, inUnit, signed } from "./format.js";
import { Panel } from "./panel.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

/** @type {Market} */
let market;

/**
 * @param {string} id
 * @param {Json} extras What the request asks for besides.
 * @param {(ticket: Json, facts: Element) => void} showDetails
 * @returns {() => void} What prices it.
 */
function ticket(id, extras, showDetails) {
  const panel = new Panel(id);
  const quotes = controls(find(".quote", HTMLElement, panel.form));
  let given = quotes[0];
  given.classList.add("given");
  for (const quote of quotes) {
    quote.addEventListener("input", () => {
      // An answer to the earlier quote would overwrite what is being typed.
      panel.stop();
      given = quote;
      for (const other of quotes) other.classList.toggle("given", other === given);
    });
  }
  const price = async () => {
    const followers = quotes.filter((quote) => quote !== given);
    const terms = requestOf(controls(panel.form).filter((control) => !followers.includes(control)));
    // A maturity, once typed, stands in for the standard tenor.
    if (terms.maturity) delete terms.tenor;
    await panel.run({ path: `${id}/convert`, body: { market: market.reference(), ...terms, ...extras } }, (result) => {
      for (const quote of followers) quote.value = written(result[quote.name], quote.dataset.unit);
      showDetails(result, find(".facts", HTMLElement, panel.root));
    });
  };
  onEdit(panel.form, price);
  return price;
}

/**
 * @param {number | undefined} value
 * @param {string | undefined} unit
 */
function written(value, unit) {
  if (value === undefined) return "";
  if (unit === "amount") return fixed(value, 2);
  return (unit === "%" || unit === "bp" ? inUnit(value, unit, unit === "%" ? 4 : 2) : fixed(value, 4)).replaceAll(
    ",",
    "",
  );
}

const priceCds = ticket("cds", { risk: true, cashflows: true }, (cds, facts) => {
  // The API's figures are the buyer's.
  const side = find("#cds-side", HTMLSelectElement).value === "sell" ? -1 : 1;
  const paid = side * cds.cash_settlement;
  showFigures(facts, [
    ["Maturity", cds.maturity],
    ["CS01", signed(side * cds.risk.cs01, 2)],
    [`We ${paid < 0 ? "receive" : "pay"} on ${cds.cash_settlement_date}`, fixed(Math.abs(paid), 2)],
    ["IR01", signed(side * cds.risk.ir01, 2)],
    ["Upfront amount", fixed(cds.upfront_amount, 2)],
    ["Recovery 01", signed(side * cds.risk.recovery01, 2)],
    [`Accrued, ${cds.accrued_days} days`, fixed(cds.accrued, 2)],
    ["Jump to default", signed(side * cds.risk.jump_to_default)],
    ["Risky annuity", fixed(cds.risky_annuity, 4)],
    ["Default probability", `${inUnit(cds.default_probability, "%", 2)}%`],
  ]);
  const rows = /** @type {Json[]} */ (cds.cashflows).map((flow) => [
    flow.payment_date,
    flow.accrual_start,
    fixed(flow.amount, 2),
    fixed(flow.discount_factor, 4),
    `${inUnit(flow.survival, "%", 2)}%`,
  ]);
  showTable(byId("cds-flows"), ["Paid", "Accrues from", "Coupon", "Discount factor", "Survival"], rows);
});

const priceAssetSwap = ticket("asw", { cashflows: true }, (bond, facts) => {
  showFigures(facts, [
    ["Settles", bond.settlement],
    ["Price per bp of yield", fixed(bond.sensitivities.yield, 4)],
    ["Accrued", fixed(bond.accrued, 4)],
    ["Price per bp of spread", fixed(bond.sensitivities.asw_spread, 4)],
    ["Dirty price", fixed(bond.dirty_price, 4)],
    ["I-spread, bp", inUnit(bond.i_spread, "bp", 2)],
    ["Risk-free dirty price", fixed(bond.risk_free_dirty_price, 4)],
    ["Market-value spread, bp", inUnit(bond.market_value_asw_spread, "bp", 2)],
    ["Floating annuity", fixed(bond.annuity, 4)],
    ["Street yield", `${inUnit(bond.street_yield, "%", 4)}%`],
  ]);
  const rows = /** @type {Json[]} */ (bond.cashflows).map((flow) => [
    flow.payment_date,
    flow.accrual_start,
    flow.kind,
    fixed(flow.amount, 4),
    fixed(flow.discount_factor, 4),
  ]);
  showTable(byId("asw-flows"), ["Paid", "Accrues from", "Kind", "Per 100", "Discount factor"], rows);
});

/** @param {Market} current */
export function show(current) {
  market = current;
  offer(find("#cds [name=currency]", HTMLSelectElement), market.currencies(), ["USD"]);
  offer(find("#asw [name=index]", HTMLSelectElement), market.indices(), ["EUR-EURIBOR-6M"]);
  priceCds();
  priceAssetSwap();
}
