/** Numbers on the page: a decimal point, and commas between thousands. */

import { make } from "./dom.js";

/** What a decimal is multiplied by to show it in a unit. @type {Record<string, number>} */
export const SCALES = { "%": 100, bp: 10_000 };

/** @type {Intl.NumberFormat[]} */
const FORMATS = [0, 1, 2, 3, 4].map(
  (digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/**
 * @param {number | null | undefined} value
 * @param {number} [digits]
 */
export function fixed(value, digits = 0) {
  return typeof value === "number" ? FORMATS[digits].format(value).replace(/^-(?=[0.]+$)/, "") : "–";
}

/**
 * A decimal in percent or basis points, without the sign for it.
 * @param {number | undefined} value
 * @param {"%" | "bp"} unit
 * @param {number} digits
 */
export const inUnit = (value, unit, digits) => fixed(value === undefined ? value : value * SCALES[unit], digits);

/**
 * Green for a gain and red for a loss.
 * @param {number} value
 * @param {number} [digits]
 */
export function signed(value, digits = 0) {
  const text = fixed(value, digits);
  return make("span", { className: /[1-9]/.test(text) ? tone(value) : "" }, text);
}

/** @param {number} value */
export const tone = (value) => (value < 0 ? "bad" : "good");

/** As in `3 trades`. @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;

/** At most six characters, for a heat map. @param {number} value */
export const brief = (value) =>
  Math.abs(value) < 1e4 ? fixed(value, Math.abs(value) < 10 ? 1 : 0) : threeFigures(value);
const threeFigures = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** `1.2M`, for an axis. */
export const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 2 }).format;

/**
 * A rate as the API takes it, `0.035` or `"3.5%"`, as a decimal.
 * @param {number | string} rate
 */
export function decimal(rate) {
  const unit = /(%|bp)s?\s*$/i.exec(String(rate))?.[1].toLowerCase() ?? "";
  return parseFloat(String(rate)) / (SCALES[unit] ?? 1);
}

/** Seconds since 1970 at the start of the day, here. @param {string} date */
export const seconds = (date) => Date.parse(`${date}T00:00`) / 1000;
