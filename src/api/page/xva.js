/** A portfolio's exposure, its adjustments, and each trade's share of them. */

import { runJob, send } from "./api.js";
import { COLOURS, Chart } from "./chart.js";
import { bar, byId, download, find, make, offer, showFigures, showTable } from "./dom.js";
import { Drop } from "./drop.js";
import { fixed, inUnit, seconds, signed, tone } from "./format.js";
import { Panel } from "./panel.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

const panel = new Panel("xva-input", "xva");
const drop = new Drop(panel, run);
const chart = new Chart("exposure-chart");
const progress = find("#progress", HTMLProgressElement);
const [status, cancel, save] = ["run-status", "cancel", "download"].map(byId);

/** @type {Market} */
let market;
let chosenSet = "";

panel.form.addEventListener("submit", run);
panel.form.addEventListener("input", () => panel.markStale());
cancel.addEventListener("click", () => {
  panel.stop();
  showRunning(false, "Cancelled.");
});

/** @param {Market} current */
export function show(current) {
  market = current;
  offer(find("[name=currency]", HTMLSelectElement, panel.form), market.currencies(), ["EUR"]);
  offer(find("[name=own]", HTMLSelectElement, panel.form), ["", ...Object.keys(market.built.credit)], ["OWN"]);
  run();
}

/**
 * @param {boolean} isRunning
 * @param {string} text
 */
function showRunning(isRunning, text) {
  progress.hidden = cancel.hidden = !isRunning;
  progress.removeAttribute("value");
  status.textContent = text;
  save.hidden = true;
}

function run() {
  const call = market && drop.call("xva", { market: market.reference(), allocation: true });
  if (!call) return;
  find("#run", HTMLButtonElement).disabled = false;
  panel.markStale();
  showRunning(true, "Reading the file…");
  const onStatus = (/** @type {Json} */ job) => {
    progress.value = job.progress;
    status.textContent = job.status === "queued" ? "Queued…" : `Simulating: ${inUnit(job.progress, "%", 0)}%`;
  };
  panel.run(call, showResult, (call, signal) =>
    runJob(call, signal, onStatus).finally(() => signal.aborted || showRunning(false, "")),
  );
}

/** @param {Json} result */
function showResult(result) {
  const { total, currency } = result;
  const sets = /** @type {Json[]} */ (result.netting_sets);
  const trades = sets.reduce((count, set) => count + set.trades.length, 0);
  status.textContent = `${fixed(trades)} trades on ${fixed(result.paths)} paths.`;
  /** @type {(name: string) => [string, string, string]} */
  const adjustment = (name) => [
    name.toUpperCase(),
    fixed(total[name]),
    `± ${fixed(total.standard_errors?.[name])} s.e.`,
  ];
  showFigures(byId("xva-tiles"), [
    ["NPV", signed(total.npv), `${currency}, risk-free`],
    ...["cva", "dva", "fca", "fba", "lva", ...(total.mva ? ["mva"] : [])].map(adjustment),
    ["Fair value", signed(total.fair_value), "NPV − CVA + DVA"],
  ]);

  const buttons = sets.map((set) => make("button", { type: "button", onclick: () => choose(set) }, set.id));
  const choose = (/** @type {Json} */ chosen) => {
    chosenSet = chosen.id;
    buttons.forEach((button, at) => (button.ariaPressed = String(sets[at] === chosen)));
    showSet(chosen, currency);
  };
  const peak = (/** @type {Json[]} */ profile) => profile.reduce((most, point) => Math.max(most, point.pfe), 0);
  const rows = sets.map((set, at) => [
    buttons[at],
    set.counterparty,
    signed(set.npv),
    make("span", {}, fixed(set.cva), make("small", {}, ` ± ${fixed(set.standard_errors?.cva)}`)),
    ...[set.dva, set.fva, peak(set.profile)].map((amount) => fixed(amount)),
  ]);
  showTable(byId("set-table"), ["Set", "Counterparty", "NPV", "CVA", "DVA", "FVA", "Peak PFE"], rows);
  choose(sets.find((set) => set.id === chosenSet) ?? sets[0]);

  save.hidden = !result.job;
  save.onclick = () =>
    send({ path: `jobs/${result.job}/result` }, { accept: XLSX })
      .then(async (response) => download(await response.blob(), "xva.xlsx"))
      .catch((error) => panel.fail(error));
}

/**
 * @param {Json} set
 * @param {string} currency
 */
function showSet(set, currency) {
  byId("exposure-of").textContent = `${set.id}, in ${currency}, undiscounted`;
  byId("shares-of").textContent = set.id;
  const profile = /** @type {Json[]} */ (set.profile);
  const lines = [
    { label: "PFE", values: profile.map((point) => point.pfe), colour: COLOURS[0] },
    { label: "EPE", values: profile.map((point) => point.epe), colour: COLOURS[1], filled: true },
    { label: "ENE", values: profile.map((point) => -point.ene), colour: COLOURS[3], filled: true },
  ];
  chart.draw(
    profile.map((point) => seconds(point.date)),
    lines,
    { across: "dates", digits: 0 },
  );

  const trades = /** @type {Json[]} */ (set.trades).toSorted((a, b) => Math.abs(b.cva) - Math.abs(a.cva));
  /** @type {[number, number]} */
  const range = [0, 0];
  for (const { cva } of trades) range.splice(0, 2, Math.min(range[0], cva), Math.max(range[1], cva));
  const rows = trades.map((trade) => [
    trade.id,
    signed(trade.npv),
    fixed(trade.cva),
    bar([0, trade.cva], range, tone(-trade.cva)),
    fixed(trade.dva),
    fixed(trade.fva),
  ]);
  showTable(byId("share-table"), ["Trade", "NPV", "CVA", "", "DVA", "FVA"], rows);
}
