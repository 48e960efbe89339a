/** Sensitivities as heat maps by term, and as a ladder of one curve's quotes. */

import { bar, byId, find, make, offer, rangeOf, showTable } from "./dom.js";
import { brief, fixed, seconds, tone } from "./format.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 * @typedef {{field: string, gain: number}} Measure A figure, and 1 if a rise in it is our gain or else −1.
 */

/** The columns of a heat map, in years. A quote goes to the one nearest its curve's pillar. */
const TERMS = Object.entries({
  "3M": 0.25,
  "1Y": 1,
  "2Y": 2,
  "3Y": 3,
  "5Y": 5,
  "7Y": 7,
  "10Y": 10,
  "15Y": 15,
  "20Y": 20,
  "30Y": 30,
});
const FLAT = "Flat";
const YEAR = 365.25 * 86_400;
const BASIS_POINT = 1e-4;
const OTHERS = "FX, volatility and funding";
/** Where a kind's curves are in a built market. @type {Record<string, string>} */
const FAMILIES = { rate: "curves", inflation: "inflation", credit: "credit" };

const picker = find("#ladder-curve", HTMLSelectElement);

/**
 * @param {Json[]} rows
 * @param {Measure} measure
 * @param {Market} market
 */
export function showSensitivities(rows, measure, market) {
  const curveOf = (/** @type {Json} */ row) => (row.kind in FAMILIES ? row.name : OTHERS);
  const showLadder = () =>
    ladder(
      rows.filter((row) => curveOf(row) === picker.value),
      measure,
    );
  const size = (/** @type {Json[]} */ some) => some.reduce((sum, row) => sum + Math.abs(row[measure.field]), 0);
  const curves = [...Map.groupBy(rows, curveOf)].sort(([, a], [, b]) => size(b) - size(a));
  const largest = curves.find(([, [row]]) => row.kind === "rate")?.[0] ?? "";
  offer(picker, curves.map(([name]) => name).sort(), [largest]);
  picker.oninput = showLadder;
  showLadder();
  const pick = (/** @type {string} */ name) => {
    picker.value = name;
    showLadder();
  };
  // A pip of FX points or a cent of a bond's price does not add to a basis point. Those are in the ladder.
  const perBasisPoint = rows.filter((row) => row.shift === BASIS_POINT || /^future/.test(row.label));
  for (const [id, kinds] of Object.entries({ "rate-map": ["rate", "inflation"], "credit-map": ["credit"] })) {
    heatMap(
      byId(id),
      perBasisPoint.filter((row) => kinds.includes(row.kind)),
      measure,
      market,
      pick,
    );
  }
}

/**
 * @param {Json} row
 * @param {Market} market
 */
function termOf({ kind, name, label, position }, market) {
  const curve = market.built[FAMILIES[kind]]?.[name];
  const date = /\d{4}-\d\d-\d\d/.exec(label)?.[0];
  const quote = /** @type {Json[] | undefined} */ (curve?.quotes)?.find((one) => one.label === label);
  const pillar = quote?.pillar ?? date ?? (/\d/.test(label) ? curve?.pillars?.[position]?.date : undefined);
  if (!pillar) return FLAT;
  const years = (seconds(pillar) - seconds(market.source.as_of)) / YEAR;
  return TERMS.reduce((best, term) => (Math.abs(term[1] - years) < Math.abs(best[1] - years) ? term : best))[0];
}

/**
 * @param {HTMLElement} holder
 * @param {Json[]} rows
 * @param {Measure} measure
 * @param {Market} market
 * @param {(name: string) => void} pick
 */
function heatMap(holder, rows, { field, gain }, market, pick) {
  const sum = (/** @type {Json[]} */ some) => some.reduce((total, row) => total + row[field], 0);
  const curves = [...Map.groupBy(rows, (row) => row.name)].map(([name, own]) => {
    const byTerm = [...Map.groupBy(own, (row) => termOf(row, market))];
    return { name, total: sum(own), cells: new Map(byTerm.map(([term, some]) => [term, sum(some)])) };
  });
  curves.sort((a, b) => Math.abs(b.total) - Math.abs(a.total));
  const terms = [...TERMS.map(([name]) => name), FLAT].filter((term) => curves.some(({ cells }) => cells.has(term)));
  const largest = curves.reduce((most, { cells }) => Math.max(most, ...[...cells.values()].map(Math.abs)), 0);
  const cell = (/** @type {number | undefined} */ value) => {
    if (value === undefined) return "";
    const element = make("div", { className: `heat ${gain * value < 0 ? "loss" : "gain"}` }, brief(value));
    element.style.setProperty("--strength", String(Math.sqrt(Math.abs(value) / (largest || 1))));
    return element;
  };
  const table = curves.map(({ name, total, cells }) => [
    make("button", { type: "button", onclick: () => pick(name) }, name),
    ...terms.map((term) => cell(cells.get(term))),
    make("b", {}, brief(total)),
  ]);
  showTable(holder, ["Curve", ...terms, "Total"], table);
}

/**
 * @param {Json[]} rows
 * @param {Measure} measure
 */
function ladder(rows, { field, gain }) {
  const range = rangeOf(rows.map((row) => row[field]));
  const table = rows.map((row) => [
    `${row.kind in FAMILIES ? "" : `${row.name} `}${row.label}`.replace("cross_currency", "xccy").replaceAll("_", " "),
    make("small", {}, shiftOf(row)),
    bar([0, row[field]], range, tone(gain * row[field])),
    fixed(row[field], Math.max(-range[0], range[1]) < 100 ? 2 : 0),
  ]);
  showTable(byId("ladder"), ["Quote", "Shift", "", "Change"], table);
}

/** @param {Json} row */
function shiftOf({ kind, shift, label }) {
  if (["fx", "equity"].includes(kind)) return "+1%";
  if (shift === BASIS_POINT) return "+1bp";
  return /^fx_swap/.test(label) && shift === 1 ? "+1 pip" : `${shift > 0 ? "+" : ""}${Number(shift.toPrecision(3))}`;
}
