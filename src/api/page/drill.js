/** A book's results, from the whole down to a trade. The totals and the chart are always of what is open. */

import { Chart } from "./chart.js";
import { askPatiently, desk, sizeOf } from "./desk.js";
import { bar, byId, find, make, rangeOf, showFigures } from "./dom.js";
import { drawExposure, peak } from "./exposure.js";
import { fixed, signed, tone } from "./format.js";
import { Grid } from "./grid.js";
import { Panel } from "./panel.js";
import { ADJUSTMENTS, csaKind, listTerms } from "./terms.js";

/**
 * @import { Json } from "./api.js"
 * @import { Column } from "./grid.js"
 * @typedef {{counterparty?: string, set?: string, trade?: string}} Scope
 */

const AMOUNTS = ["npv", "cva", "dva", "fva", "lva", "mva", "fair_value"];
const BY_CVA = { field: "cva", descending: true };

const chart = new Chart("exposure-chart");
const detail = new Panel("book-detail");
const list = new Grid("book-table", BY_CVA, (row) => open(row.scope));
const parts = new Grid("part-table", BY_CVA, (row) => open(row.scope));
const [grouping, filter] = [find("#grouping", HTMLSelectElement), find("#filter", HTMLInputElement)];

/** The run on show. Its `reports` are those of the first so many `sets`. */
let run = { terms: /** @type {Json} */ ({}), sets: /** @type {Json[]} */ ([]), reports: /** @type {Json[]} */ ([]) };
/** @type {Scope} */
let scope = {};
/** Each trade's share, for the sets that have been opened. @type {WeakMap<Json, Json>} */
const allocations = new WeakMap();
/** The report whose trades are on show. @type {Json | undefined} */
let detailed;

for (const control of [grouping, filter]) {
  control.addEventListener("input", () => {
    showList();
    byId("book-table").scrollTop = 0;
  });
}

/**
 * @param {Json} terms
 * @param {Json[]} sets
 * @param {Json[]} reports
 */
export function show(terms, sets, reports) {
  run = { terms, sets, reports };
  const isThere = (/** @type {Json} */ set) =>
    set.counterparty === scope.counterparty && set.id === (scope.set ?? set.id);
  if (!sets.some(isThere)) scope = {};
  showList();
  if (!scope.set || !reports.includes(detailed ?? {})) showScope();
}

/** @param {Scope} chosen */
function open(chosen) {
  const wasInDetail = detail.root.contains(document.activeElement) || byId("crumbs").contains(document.activeElement);
  scope = chosen;
  desk.openSet = scope.set ?? desk.openSet;
  showList();
  showScope();
  if (wasInDetail) find("#crumbs [aria-current]", HTMLElement).focus();
}

/** The sum of some reports. The sets share paths, so standard errors add to a bound. @param {Json[]} reports */
function total(reports) {
  /** @type {(read: (report: Json, field: string) => number | undefined) => Json} */
  const sums = (read) =>
    Object.fromEntries(AMOUNTS.map((field) => [field, reports.reduce((sum, one) => sum + (read(one, field) ?? 0), 0)]));
  return { ...sums((one, field) => one[field]), standard_errors: sums((one, field) => one.standard_errors?.[field]) };
}

/** @returns {Json[]} */
const setRows = () =>
  run.reports.map((report, at) => ({
    ...report,
    name: report.id,
    csa: csaKind(run.sets[at]),
    peak: Math.max(0, .../** @type {Json[]} */ (report.profile).map((point) => point.pfe)),
    scope: { counterparty: report.counterparty, set: report.id },
  }));

/** @returns {Json[]} */
const counterpartyRows = () =>
  [...Map.groupBy(run.reports, (report) => report.counterparty)].map(([name, reports]) => ({
    ...total(reports),
    name,
    sets: reports.length,
    peak: peak(reports.map((report) => report.profile)),
    scope: { counterparty: name },
  }));

/** @type {(field: string) => Column} */
const amount = (field) => ({ title: field.toUpperCase(), field });
/** @type {Column} */
const NPV = { ...amount("npv"), show: (row) => signed(row.npv) };
const CSA = { title: "CSA", field: "csa" };

function showList() {
  const bySet = grouping.value === "set";
  const words = filter.value.toLowerCase().split(/\s+/);
  const rows = (bySet ? setRows() : counterpartyRows()).filter((row) => {
    const text = [row.name, row.counterparty, row.csa].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const names = bySet
    ? [{ title: "Netting set", field: "name" }, { title: "Counterparty", field: "counterparty" }, CSA]
    : [
        { title: "Counterparty", field: "name" },
        { title: "Sets", field: "sets" },
      ];
  const columns = [...names, NPV, ...["cva", "dva", "fva"].map(amount), { title: "Peak PFE", field: "peak" }];
  list.show(columns, rows, (row) => row.name === (bySet ? scope.set : scope.counterparty));
  byId("row-count").textContent = fixed(rows.length);
}

function showCrumbs() {
  const { counterparty, set, trade } = scope;
  /** @type {[string | undefined, Scope][]} */
  const steps = [
    ["Whole book", {}],
    [counterparty, { counterparty }],
    [set, { counterparty, set }],
    [trade, scope],
  ];
  const crumbs = steps.flatMap(([name, to]) =>
    name === undefined ? [] : [make("button", { type: "button", onclick: () => open(to) }, name)],
  );
  crumbs[crumbs.length - 1].ariaCurrent = "location";
  byId("crumbs").replaceChildren(...crumbs);
}

/**
 * @param {Json[]} reports
 * @param {string} what
 */
function showTotals(reports, what) {
  const sum = /** @type {Json} */ (total(reports));
  const shown = ["cva", "dva", "fva", "lva", ...(run.reports.some((report) => report.mva) ? ["mva"] : [])];
  /** @type {(field: string) => [string, string, string]} */
  const tile = (field) => {
    const error = sum.standard_errors[field];
    const noise = error ? `, s.e. ${reports.length > 1 ? "≤ " : ""}${fixed(error)}` : "";
    return [field.toUpperCase(), fixed(sum[field]), ADJUSTMENTS[field] + noise];
  };
  showFigures(byId("book-tiles"), [
    ["NPV", signed(sum.npv), `${run.terms.currency}, without default`],
    ...shown.map(tile),
    ["Fair value", signed(sum.fair_value), "NPV − CVA + DVA"],
  ]);
  byId("scope-of").textContent = what;
  drawExposure(
    chart,
    reports.map((report) => report.profile),
  );
}

function showScope() {
  detail.stop();
  showCrumbs();
  const isInside = (/** @type {Json} */ set) =>
    set.counterparty === (scope.counterparty ?? set.counterparty) && set.id === (scope.set ?? set.id);
  const [sets, reports] = [run.sets.filter(isInside), run.reports.filter(isInside)];
  const isPartial = reports.length < sets.length;
  byId("scope-of").classList.toggle("partial", isPartial);
  showTotals(reports, isPartial ? `Only ${reports.length} of ${sets.length} netting sets so far` : sizeOf(sets));
  detailed = scope.set ? reports[0] : undefined;
  if (detailed) return showSet(sets[0], detailed);
  detail.markEmpty();
  detail.markCurrent();
  const rows = setRows().filter(isInside);
  showDetail("Netting sets", "by CVA", []);
  parts.show([{ title: "Netting set", field: "name" }, CSA, ...cvaColumns(rows)], rows);
}

/**
 * @param {string} title
 * @param {string} remark
 * @param {[string, string][]} facts
 */
function showDetail(title, remark, facts) {
  byId("detail-title").replaceChildren(title, make("small", {}, remark));
  showFigures(byId("detail-facts"), facts);
  byId("part-table").replaceChildren();
  byId("part-table").hidden = scope.trade !== undefined && detailed !== undefined;
}

/** @type {(rows: Json[]) => Column[]} */
function cvaColumns(rows) {
  const range = rangeOf(rows.map((row) => row.cva));
  for (const row of rows) row.size = Math.abs(row.cva);
  return [amount("cva"), { title: "Size", field: "size", show: (row) => bar([0, row.cva], range, tone(-row.cva)) }];
}

/**
 * @param {Json} set
 * @param {Json} report
 */
async function showSet(set, report) {
  const { id, counterparty, trades, ...terms } = set;
  const call = { path: "xva", body: { ...run.terms, netting_sets: [set], allocation: true } };
  const { csa = {}, ...others } = terms;
  showDetail("Each trade’s share", id, [["CSA", csaKind(set)], ...listTerms({ ...csa, ...others })]);
  const showShares = (/** @type {Json} */ result) => {
    allocations.set(report, result);
    const rows = /** @type {Json[]} */ (result.netting_sets[0].trades).map((share, at) => ({
      ...share,
      name: share.id,
      terms: trades[at],
      scope: { counterparty, set: id, trade: share.id },
    }));
    const opened = rows.find((row) => row.name === scope.trade);
    if (opened) return showTrade(opened);
    if (scope.trade !== undefined) return open({ counterparty, set: id });
    parts.show([{ title: "Trade", field: "name" }, NPV, ...cvaColumns(rows), amount("fva")], rows);
  };
  await detail.run(call, showShares, async (_, signal) => allocations.get(report) ?? askPatiently(call, signal));
}

/** @param {Json} share */
function showTrade(share) {
  const alone = { id: share.name, counterparty: scope.counterparty, trades: [share.terms] };
  const fields = ["cva", "dva", "fva"];
  /** @type {(words: string, figures: Json) => [string, string][]} */
  const effects = (words, figures) => fields.map((one) => [`${words} ${one.toUpperCase()}`, fixed(figures?.[one])]);
  const facts = [...effects("Share of the set’s", share), ...effects("Marginal", share.marginal)];
  showDetail("Trade", share.name, [...facts, ...listTerms(share.terms)]);
  detail.run({ path: "xva", body: { ...run.terms, netting_sets: [alone] } }, (result) =>
    showTotals(result.netting_sets, "This trade on its own, with no netting or collateral"),
  );
}
