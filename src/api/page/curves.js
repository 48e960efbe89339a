/** Zero, forward and survival curves, and the quotes that move them. */

import { COLOURS, Chart } from "./chart.js";
import { byId, find, make, showTable } from "./dom.js";
import { onEdit, valueOf } from "./form.js";
import { SCALES, decimal, signed } from "./format.js";
import { Panel } from "./panel.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 * @typedef {"curves" | "credit"} Family
 * @typedef {{label: string, path: string[], level: number | string, unit: string}} Quote
 */

/** The fields that state a level, and the unit that a desk reads each in. @type {Record<string, string>} */
const UNITS = {
  rate: "%",
  flat_rate: "%",
  hazard_rate: "%",
  upfront: "%",
  spread: "bp",
  quoted_spread: "bp",
  asw_spread: "bp",
  price: "number",
  clean_price: "number",
  points: "number",
  outright: "number",
};
/** One press of an arrow key. A price moves by a cent. @type {Record<string, number>} */
const STEPS = { "%": 0.01, bp: 1, number: 0.01 };
/** A move below this many basis points is the solver's noise. */
const LEAST_MOVE = 1e-4;

const panel = new Panel("quotes", "curves");
const picker = find("#curve", HTMLSelectElement);
const [zero, forward, survival, move] = ["zero", "forward", "survival", "move"].map((id) => new Chart(`${id}-chart`));

/** @type {Market} */
let market;

onEdit(panel.form, rebuild);
picker.addEventListener("input", showQuotes);

/** @param {Market} current */
export function show(current) {
  market = current;
  const earlier = picker.value;
  /** @type {(label: string, family: Family) => HTMLElement} */
  const group = (label, family) => {
    const names = Object.keys(market.source[family] ?? {});
    return make("optgroup", { label }, ...names.map((name) => make("option", { value: `${family}/${name}` }, name)));
  };
  picker.replaceChildren(group("Rates", "curves"), group("Credit", "credit"));
  if ([...picker.options].some((option) => option.value === earlier)) picker.value = earlier;
  showQuotes();
  rebuild();
}

function picked() {
  const [family, ...name] = picker.value.split("/");
  return { family, name: name.join("/") };
}

/** @returns {Quote[]} */
function quotes() {
  const { family, name } = picked();
  const curve = market.source[family]?.[name] ?? {};
  /** @type {(holder: Json, path: string[], units: Record<string, string>) => Quote[]} */
  const levels = (holder, path, units) =>
    Object.keys(holder)
      .filter((field) => field in units && holder[field] !== null)
      .map((field) => {
        const term =
          holder.tenor ?? holder.maturity ?? holder.bond?.maturity ?? holder.start ?? holder.end ?? holder.date;
        const label = term ? `${term} ${holder.type ?? ""}` : field;
        const quote = { path: [family, name, ...path, field], level: holder[field], unit: units[field] };
        return { label: label.replaceAll("_", " ").replace("cross currency", "xccy"), ...quote };
      });
  const lists = { quotes: UNITS, zero_rates: { value: "%" }, discount_factors: { value: "number" } };
  const listed = Object.entries(lists).flatMap(([list, units]) =>
    /** @type {Json[]} */ (curve[list] ?? []).flatMap((item, position) => levels(item, [list, `${position}`], units)),
  );
  return [...levels(curve, [], UNITS), ...listed];
}

function showQuotes() {
  showTable(byId("quote-table"), ["Instrument", "Level", "Move"], quotes().map(quoteRow));
}

/** @param {Quote} quote */
function quoteRow({ label, path, level, unit }) {
  const key = JSON.stringify(path);
  const shown = (/** @type {number | string} */ value) => tidy(decimal(value) * (SCALES[unit] ?? 1));
  const changed = market.changes.get(key) ?? level;
  const value = String(Number.isNaN(shown(changed)) ? changed : shown(changed));
  const name = `market.${path.join(".")}`;
  const input = make("input", { name, value, ariaLabel: label });
  input.dataset.unit = unit;
  const moved = make("span");
  const showMove = () => {
    const difference = (shown(valueOf(input)) - shown(level)) * (unit === "%" ? 100 : 1);
    input.classList.toggle("given", market.changes.has(key));
    moved.replaceChildren(
      ...(difference ? [signed(difference, unit in SCALES ? 1 : 2), unit in SCALES ? " bp" : ""] : []),
    );
  };
  input.addEventListener("input", () => {
    market.change(key, input.value === String(shown(level)) ? undefined : valueOf(input));
    showMove();
  });
  input.addEventListener("keydown", (event) => nudge(input, event, STEPS[unit]));
  showMove();
  return [label, make("div", {}, input, make("small", {}, unit in SCALES ? unit : "")), moved];
}

/** Without the last digits that binary arithmetic leaves. @param {number} value */
const tidy = (value) => Number(value.toFixed(10));

/**
 * @param {HTMLInputElement} input
 * @param {KeyboardEvent} event
 * @param {number} step
 */
function nudge(input, event, step) {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!direction || Number.isNaN(Number(input.value))) return;
  event.preventDefault();
  input.value = String(tidy(Number(input.value) + direction * step * (event.shiftKey ? 10 : 1)));
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

function rebuild() {
  panel.run(market.buildCall(), draw, market.changes.size ? undefined : async () => market.built);
}

/** @param {Json} built */
function draw(built) {
  const { family, name } = picked();
  const currency = built[family]?.[name]?.currency;
  /** The picked curve comes first, and takes the first colour. @param {string[]} names */
  const leading = (names) =>
    [...new Set([name, ...names])].filter((one) => names.includes(one)).slice(0, COLOURS.length);
  const rates = leading(Object.keys(built.curves).filter((one) => built.curves[one].currency === currency));
  const credits = leading(Object.keys(built.credit));

  /** @type {(source: Json, family: Family, name: string, field: string) => number[]} */
  const percents = (source, family, name, field) =>
    source[family][name].points.map((/** @type {Json} */ point) => 100 * point[field]);
  /** @type {(family: Family, names: string[], field: string) => import("./chart.js").Line[]} */
  const lines = (family, names, field) =>
    names.map((label, at) => ({ label, values: percents(built, family, label, field), colour: COLOURS[at] }));
  /** @type {(family: Family, names: string[], field: string) => import("./chart.js").Line[]} */
  const moves = (family, names, field) =>
    lines(family, names, field)
      .map((line) => {
        const before = percents(market.built, family, line.label, field);
        return { ...line, values: before.map((value, at) => tidy(100 * (Number(line.values[at]) - value))) };
      })
      .filter((line) => line.values.some((value) => Math.abs(value) > LEAST_MOVE));
  /** @type {typeof lines} */
  const withSnapshot = (shownFamily, names, field) => {
    if (!market.changes.size || shownFamily !== family) return lines(shownFamily, names, field);
    const values = percents(market.built, shownFamily, name, field);
    return [...lines(shownFamily, names, field), { label: "snapshot", values, colour: COLOURS[0], dashed: true }];
  };

  const years = market.months.map((month) => month / 12);
  const scales = /** @type {const} */ ({ across: "years", digits: 3 });
  zero.draw(years, withSnapshot("curves", rates, "zero_rate"), scales);
  forward.draw(years, withSnapshot("curves", rates, "forward_rate"), scales);
  survival.draw(years, withSnapshot("credit", credits, "survival"), scales);
  const moved = family === "credit" ? moves("credit", credits, "hazard_rate") : moves("curves", rates, "zero_rate");
  const still = { label: "no move", values: years.map(() => 0), colour: "--muted", dashed: true };
  byId("move-of").textContent = family === "credit" ? "bp of hazard rate" : "bp of zero rate";
  move.draw(years, moved.length ? moved : [still], scales);
}
