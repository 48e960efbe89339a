/** One covered trade as a waterfall, and the snapshot's basis at every tenor. */

import { ask } from "./api.js";
import { COLOURS, Chart } from "./chart.js";
import { bar, byId, find, make, offer, rangeOf, showFigures, showTable } from "./dom.js";
import { controls, onEdit, requestOf } from "./form.js";
import { SCALES, fixed, inUnit, signed, tone } from "./format.js";
import { Panel } from "./panel.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

/** @type {Record<string, string>} */
const STEPS = {
  gross_profit: "Gross profit",
  transaction_cost: "Bid and ask",
  discounting: "Discounting",
  interbank_spread: "Interbank spread",
  cva: "CVA",
  own_default: "Our default",
  covariance: "Covariance",
  fva: "FVA",
};
/** The steps after which the running total has a name. @type {Record<string, string>} */
const TOTALS = { cva: "Profit", fva: "Shareholder gain" };

const trade = new Panel("cip-trade");
const term = new Panel("cip-term");
const chart = new Chart("term-chart");

/** @type {Market} */
let market;

/** The ticket's fields that have been typed in, and so no longer follow the snapshot. @type {Set<string>} */
const typed = new Set();

trade.form.addEventListener("input", ({ target }) => {
  const { name } = /** @type {HTMLInputElement} */ (target);
  trade.stop();
  if (name === "pair") typed.clear();
  typed.add(name);
});
onEdit(trade.form, priceTrade);
onEdit(term.form, priceTerm);

/** @param {Market} current */
export function show(current) {
  market = current;
  offer(find("[name=pair]", HTMLSelectElement, term.form), Object.keys(market.source.fx ?? {}), ["USDZAR"]);
  const pair = find("[name=pair]", HTMLInputElement, trade.form);
  if (!typed.has("pair")) pair.value = find("[name=pair]", HTMLSelectElement, term.form).value;
  priceTrade();
  priceTerm();
}

/**
 * Puts the snapshot's mid levels for the pair and tenor in the fields that have not been typed in. If it has none,
 * those fields are blank.
 * @param {AbortSignal} signal
 */
async function fillFromSnapshot(signal) {
  const { pair, tenor } = requestOf(controls(trade.form));
  const body = { market: market.reference(), pair, tenors: [tenor] };
  const [point] = (await ask({ path: "cip/curve", body }, signal).catch(() => ({ tenors: [{}] }))).tenors;
  signal.throwIfAborted();
  for (const control of controls(trade.form).filter(({ name }) => !typed.has(name))) {
    const field = control.name.replace(/\.(bid|ask)$/, "").replace(".", "_");
    const level = point[field] * (SCALES[control.dataset.unit ?? ""] ?? 1);
    if (control.name === "as_of") control.value = market.source.as_of;
    if (/^(spot|forward|domestic|foreign)/.test(field))
      control.value = Number.isNaN(level) ? "" : String(Number(level.toFixed(5)));
  }
}

function priceTrade() {
  const call = { path: "cip", body: {} };
  const perform = async (/** @type {unknown} */ _, /** @type {AbortSignal} */ signal) => {
    await fillFromSnapshot(signal);
    call.body = requestOf(controls(trade.form));
    return ask(call, signal);
  };
  trade.run(
    call,
    (result) => {
      const detail = result[result.direction];
      showFigures(find(".tiles", HTMLElement, trade.root), [
        ["Basis", inUnit(result.basis, "bp", 1), "bp, at mid"],
        ["Break-even basis", inUnit(detail.break_even_basis, "bp", 1), `bp, ${result.direction}`],
        ["Shareholder gain", signed(detail.shareholder_gain_bp, 1), `bp; pays ${result.pays}`],
      ]);
      showTable(byId("waterfall"), ["Step", "", result.pair.slice(3), "bp a year"], waterfall(detail.waterfall));
    },
    perform,
  );
}

/** @param {Json[]} steps */
function waterfall(steps) {
  const range = rangeOf(steps.map((step) => step.total));
  return steps.flatMap(({ step, amount, amount_bp, total, total_bp }) => {
    const row = [
      STEPS[step] ?? step,
      bar([total - amount, total], range, tone(amount)),
      signed(amount),
      signed(amount_bp, 2),
    ];
    return step in TOTALS
      ? [row, [TOTALS[step], bar([0, total], range, "total"), fixed(total), fixed(total_bp, 2)]]
      : [row];
  });
}

function priceTerm() {
  term.run({ path: "cip/curve", body: { market: market.reference(), ...requestOf(controls(term.form)) } }, (result) => {
    const points = /** @type {Json[]} */ (result.tenors);
    chart.draw([...points.keys()], basisLines(points), { across: points.map((point) => point.tenor), digits: 1 });
    const rows = points.map((point) => [
      point.tenor,
      fixed(point.forward_points, 1),
      inUnit(point.basis, "bp", 1),
      signed(point.long_gain_bp, 1),
      signed(point.short_gain_bp, 1),
      make("span", { className: point.pays === "neither" ? "" : "good" }, point.pays),
    ]);
    showTable(byId("term-table"), ["Tenor", "Points", "Basis", "Long gain", "Short gain", "Pays"], rows);
  });
}

/**
 * @param {Json[]} points
 * @returns {import("./chart.js").Line[]}
 */
export function basisLines(points) {
  return [
    { label: "Basis", values: points.map((point) => point.basis * SCALES.bp), colour: COLOURS[0], filled: true },
    { label: "Long gain", values: points.map((point) => point.long_gain_bp), colour: COLOURS[1] },
    { label: "Short gain", values: points.map((point) => point.short_gain_bp), colour: COLOURS[3] },
  ];
}
