/** A new trade's charges as it is typed, and the netting sets in which it would cost least. */

import { ask } from "./api.js";
import { capitalFor, showWeightsOf } from "./capital.js";
import { Chart } from "./chart.js";
import { desk, inBatches, sizeOf, tradesIn } from "./desk.js";
import { bar, byId, find, make, rangeOf, showFigures, showTable } from "./dom.js";
import { drawChange, peak } from "./exposure.js";
import { onEdit } from "./form.js";
import { fixed, signed, tone } from "./format.js";
import { Grid } from "./grid.js";
import { Panel } from "./panel.js";
import { offerNames, typedTrade } from "./products.js";
import { ADJUSTMENTS, csaKind } from "./terms.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

/** Each charge's sign in the whole cost. The funding benefit overlaps with DVA, and is left out. */
const CHARGES = Object.entries({ cva: 1, dva: -1, fca: 1, lva: 1, mva: 1, kva: 1 });
/** Milliseconds after the last keystroke. */
const PAUSE = 40;

const panel = new Panel("quote-input", "pretrade");
const ranking = new Panel("ranking");
const chart = new Chart("change-chart");
const picker = find("#quote-set", HTMLSelectElement);
const grid = new Grid("rank-table", { field: "cost", descending: false }, (row) => {
  picker.value = `set/${row.name}`;
  quote(false);
});

/** @type {Market} */
let market;
/** @type {Json[]} */
let ranked = [];

panel.prefix = /^(\/candidates\/0)?\/trades\/\d+/;
onEdit(panel.form, () => quote(true), PAUSE);
panel.form.addEventListener("input", () => {
  panel.stop();
  panel.markStale();
  ranking.stop();
  ranking.markStale();
});

/** @param {Market} current */
export function show(current) {
  market = current;
  offerNames(market);
  const earlier = [`set/${desk.openSet}`, picker.value];
  desk.openSet = "";
  /** @type {(value: string, text: string) => HTMLElement} */
  const option = (value, text) => make("option", { value }, text);
  const sets = (desk.book?.sets ?? []).map((set) => option(`set/${set.id}`, `${set.id} (${set.counterparty})`));
  const names = Object.keys(market.built.credit).map((name) => option(`new/${name}`, `${name}, on its own`));
  picker.replaceChildren(
    make("optgroup", { label: desk.book?.name ?? "No book is loaded" }, ...sets),
    make("optgroup", { label: "A first trade, with no collateral" }, ...names),
  );
  picker.value = earlier.find((value) => [...picker.options].some((one) => one.value === value)) ?? picker.value;
  byId("quote-terms").textContent = desk.summary();
  panel.markStale();
  ranking.markStale();
  quote(true);
}

/** @returns {Json} */
function pickedSet() {
  const [kind, name] = [picker.value.slice(0, 3), picker.value.slice(4)];
  const held = desk.book?.sets.find((set) => kind === "set" && set.id === name);
  return held ?? { id: name, counterparty: name, trades: [] };
}

/** @param {Json} figures */
const cost = (figures) => CHARGES.reduce((sum, [field, sign]) => sum + sign * (figures[field] ?? 0), 0);

/** @param {boolean} isNewTrade */
async function quote(isNewTrade) {
  if (!market) return;
  const [set, book, started] = [pickedSet(), desk.book, performance.now()];
  const terms = desk.terms(market);
  showWeightsOf(set.counterparty);
  // The server keeps a stored book's paths, but answers for all of it. That pays where the set is most of the book.
  const isKept = book?.isStored && !market.changes.size && 2 * tradesIn([set]) > tradesIn(book.sets);
  const body = /** @type {Json} */ ({ ...terms, capital: capitalFor([set]), netting_sets: isKept ? book.name : [set] });
  /** @type {Json} */
  let trade = {};
  const isQuoted = await panel.run(
    { path: "xva", body },
    () => {},
    async (call, signal) => {
      trade = await typedTrade(market, signal);
      body.candidates = [{ id: set.id, netting_set: set.id, trades: [trade] }];
      const result = await ask(call, signal);
      const before = /** @type {Json[]} */ (result.netting_sets).find((one) => one.id === set.id) ?? {};
      panel.markCurrent();
      panel.say(`Quoted in ${fixed(performance.now() - started)} ms.`);
      showCharges(result.candidates[0], before, result.currency);
      byId("change-panel").classList.add("stale");
      const joined = { ...set, trades: [...set.trades, trade] };
      const [after] = (await ask({ path: "xva", body: { ...terms, netting_sets: [joined] } }, signal)).netting_sets;
      showExposure(set, before.profile, after.profile);
      return result;
    },
  );
  if (isQuoted && isNewTrade) rank(trade, terms);
  else if (isQuoted) showRanking();
}

/**
 * @param {Json} added
 * @param {Json} before
 * @param {string} currency
 */
function showCharges(added, before, currency) {
  const running = added.running_bp;
  showFigures(byId("quote-tiles"), [
    ["Charge, upfront", fixed(cost(added)), `${currency}; negative is a saving`],
    ["Charge, running", fixed(running && cost(running), 2), "bp a year on the notional"],
    ["NPV", signed(added.npv), "without default"],
    ["Value after charges", signed(added.npv - cost(added)), "NPV less the charge"],
  ]);
  const charges = CHARGES.filter(([field]) => field in added);
  const range = rangeOf([cost(added), ...charges.map(([field, sign]) => sign * added[field])]);
  const rows = charges.map(([field, sign]) => [
    make("span", {}, field.toUpperCase(), make("small", {}, ` ${ADJUSTMENTS[field]}`)),
    bar([0, sign * added[field]], range, tone(-sign * added[field])),
    fixed(sign * added[field]),
    make("small", {}, `± ${fixed(added.standard_errors?.[field])}`),
    fixed(running && sign * running[field], 2),
    fixed(sign * before[field]),
    fixed(sign * (before[field] + added[field])),
  ]);
  const amounts = [fixed(cost(added)), "", fixed(running && cost(running), 2)];
  rows.push([
    "Total",
    bar([0, cost(added)], range, "total"),
    ...amounts,
    fixed(cost(before)),
    fixed(cost(before) + cost(added)),
  ]);
  showTable(byId("charge-table"), ["Charge", "", "Upfront", "Error", "bp a year", "Set before", "Set after"], rows);
}

/**
 * @param {Json} set
 * @param {Json[]} before
 * @param {Json[]} after
 */
function showExposure(set, before, after) {
  byId("change-of").textContent = `${set.id}: peak PFE from ${fixed(peak([before]))} to ${fixed(peak([after]))}`;
  byId("change-panel").classList.remove("stale");
  drawChange(chart, before, after);
}

/**
 * @param {Json} trade
 * @param {Json} terms
 */
function rank(trade, terms) {
  const sets = desk.book?.sets;
  if (!sets) return ranking.markEmpty();
  const callFor = (/** @type {Json[]} */ batch) => {
    const candidates = batch.map(({ id }) => ({ id, netting_set: id, trades: [trade] }));
    return { path: "xva", body: { ...terms, capital: capitalFor(batch), netting_sets: batch, candidates } };
  };
  /** @type {Json[]} */
  const rows = [];
  const onResult = (/** @type {Json} */ { candidates }, /** @type {number} */ done) => {
    for (const added of candidates) {
      const set = sets[rows.length];
      const running = added.running_bp && cost(added.running_bp);
      rows.push({ name: set.id, counterparty: set.counterparty, csa: csaKind(set), cost: cost(added), running });
    }
    ranked = rows;
    ranking.say(`${fixed(done)} of ${fixed(sets.length)} netting sets…`, done / sets.length);
    ranking.markCurrent();
    showRanking();
  };
  ranking.say("");
  const finish = () => ranking.say(`Against ${sizeOf(sets)}.`);
  ranking.run(callFor(sets), finish, (_, signal) => inBatches(sets, callFor, onResult, signal));
}

function showRanking() {
  const columns = [
    { title: "Netting set", field: "name" },
    { title: "Name", field: "counterparty" },
    { title: "CSA", field: "csa" },
    { title: "Upfront", field: "cost" },
    { title: "bp", field: "running", show: (/** @type {Json} */ row) => fixed(row.running, 2) },
  ];
  grid.show(columns, ranked, (row) => picker.value === `set/${row.name}`);
}
