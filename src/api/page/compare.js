/** What differs between two markets, number by number. */

import { make, showTable } from "./dom.js";
import { SCALES, counted, decimal, signed } from "./format.js";

/** @import { Json } from "./api.js" */

/** Fields that say which quote it is, and not where it trades. */
const NAMING = ["type", "tenor", "start", "end", "maturity", "date", "expiry", "between"];
const IN_PERCENT = /^(\w*rate|recovery|upfront|volatility|volatilities|fixings)$/;

/**
 * Each number or word of a market by its place. A quote is known by its terms, so that order does not count.
 * @param {any} part
 * @param {string[]} path
 * @returns {[string, {path: string[], value: any}][]}
 */
function leaves(part, path = []) {
  if (part === null) return [];
  if (typeof part !== "object") return [[JSON.stringify(path), { path, value: part }]];
  if (!Array.isArray(part)) return Object.entries(part).flatMap(([field, value]) => leaves(value, [...path, field]));
  const names = part.map((item) => NAMING.flatMap((field) => item?.[field] ?? []).join(" "));
  return part.flatMap((item, at) => {
    if (!names[at] || names.indexOf(names[at]) < at) return leaves(item, [...path, `${at + 1}`]);
    const levels = Object.entries(item).filter(([field]) => !NAMING.includes(field));
    return leaves(Object.fromEntries(levels), [...path, names[at]]);
  });
}

/** @param {any} value */
const numberOf = (value) =>
  /^[-+.\de]+\s*(%|bps?)?$/i.test(String(value)) && !/\d-\d/.test(value) ? decimal(value) : NaN;

/** @param {string[]} path */
function unitOf(path) {
  const field = path.findLast((token) => /^[a-z_]+$/.test(token)) ?? "";
  const isPrice = field === "fixings" && !path[1].includes("-");
  if (/spread$/.test(field)) return "bp";
  return (IN_PERCENT.test(field) && !isPrice) || path.includes("zero_rates") ? "%" : "";
}

/**
 * @param {HTMLElement} holder
 * @param {Json} earlier
 * @param {Json} later
 * @returns {string} A count of the differences.
 */
export function showDifferences(holder, earlier, later) {
  const [before, after] = [earlier, later].map((market) => new Map(leaves(market)));
  const rows = [...new Map([...after, ...before])].flatMap(([key, { path }]) => {
    const [was, is] = [before.get(key)?.value, after.get(key)?.value];
    const [move, unit] = [numberOf(is) - numberOf(was), unitOf(path)];
    if (was === is || Math.abs(move) < 1e-14 || path[0] === "description") return [];
    const shown = (/** @type {any} */ value) => {
      const number = numberOf(value) * (SCALES[unit] ?? 1);
      return Number.isNaN(number) ? String(value ?? "–") : `${Number(number.toFixed(6))}${unit}`;
    };
    const name = path
      .filter((token) => !["curves", "credit", "quotes"].includes(token))
      .join(" ")
      .replaceAll("_", " ");
    const size = unit ? [signed(move * SCALES.bp, 1), " bp"] : [signed(move, 4)];
    const word = was === undefined ? "new" : is === undefined ? "gone" : "";
    return [{ word, cells: [name, shown(was), shown(is), Number.isNaN(move) ? word : make("span", {}, ...size)] }];
  });
  rows.sort((a, b) => a.word.length - b.word.length);
  showTable(holder, ["Item", "Was", "Is", "Move"], rows, (row) => row.cells);
  return counted(rows.length, "difference");
}
