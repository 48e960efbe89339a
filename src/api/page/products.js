/** The pre-trade ticket: from its fields to a trade. */

import { ask } from "./api.js";
import { find, offer } from "./dom.js";
import { controls, requestOf } from "./form.js";
import { fixed, inUnit } from "./format.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

const ticket = find("#trade", HTMLFieldSetElement);
const product = find("#product", HTMLSelectElement);
const fields = [.../** @type {NodeListOf<HTMLElement>} */ (ticket.querySelectorAll("[data-for]"))];
const shown = () => controls(ticket).filter((control) => !control.closest("[hidden]"));

product.addEventListener("input", showFields);
showFields();

function showFields() {
  for (const field of fields) field.hidden = !field.dataset.for?.split(" ").includes(product.value);
}

/** @param {Market} market */
export function offerNames(market) {
  /** @type {(id: string, names: string[], preferred?: string[]) => void} */
  const fill = (id, names, preferred) => offer(find(`#${id}`, HTMLSelectElement), names, preferred);
  fill("trade-index", market.indices(), ["EUR-EURIBOR-6M"]);
  fill("trade-inflation", Object.keys(market.source.inflation ?? {}));
  fill("trade-pair", Object.keys(market.source.fx ?? {}));
  fill("trade-credit", Object.keys(market.built.credit), ["GLOBEX"]);
}

/**
 * The trade on the ticket. A level left blank is the market's, and is shown in its field.
 * @param {Market} market
 * @param {AbortSignal} signal
 * @returns {Promise<Json>}
 */
export async function typedTrade(market, signal) {
  const terms = requestOf(shown());
  if (product.value === "json") return JSON.parse(terms.json ?? "{}");
  const level = shown().find((control) => "atMarket" in control.dataset);
  const isBlank = level instanceof HTMLInputElement && !level.value.trim();
  /** @type {(trades: Json[]) => Promise<Json[]>} */
  const price = async (trades) =>
    (await ask({ path: "price", body: { market: market.reference(), trades } }, signal)).trades;
  if (product.value === "fx_forward") {
    let { rate } = terms;
    if (isBlank) {
      // The value is linear in the rate.
      const [one, two] = await price([1, 2].map((rate) => forward({ ...terms, rate })));
      rate = 1 + one.npv / (one.npv - two.npv);
      level.placeholder = `forward ${fixed(rate, 4)}`;
    }
    return forward({ ...terms, rate });
  }
  const trade = { type: product.value, ...terms };
  if (!isBlank) return trade;
  const [{ par_rate: par }] = await price([{ ...trade, [level.name]: "1%" }]);
  level.placeholder = `par ${inUnit(par, "%", 4)}`;
  return { ...trade, [level.name]: par };
}

/** @param {Json} terms */
function forward({ pair = "", direction, amount, rate, date }) {
  const [first, second] = [
    { currency: pair.slice(0, 3), amount },
    { currency: pair.slice(3), amount: typeof rate === "number" ? amount * rate || 1 : rate },
  ];
  return {
    type: "fx_forward",
    date,
    ...(direction === "buy" ? { buy: first, sell: second } : { buy: second, sell: first }),
  };
}
