/** Forms whose controls are named for the request's fields, as in `bond.coupon`. */

import { SCALES } from "./format.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Control */

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
/** @type {Record<string, number>} */
const MULTIPLES = { "": 1, k: 1e3, m: 1e6, mm: 1e6, bn: 1e9 };
/** Milliseconds after the last keystroke. */
const PAUSE = 150;

/**
 * @param {ParentNode} root
 * @returns {Control[]}
 */
export const controls = (root) => [.../** @type {NodeListOf<Control>} */ (root.querySelectorAll("[name]"))];

/**
 * What the control says, in the API's terms. What cannot be read goes as it is, for the server to refuse.
 * @param {Control} control
 */
export function valueOf(control) {
  const [text, unit] = [control.value.trim(), control.dataset.unit ?? ""];
  if (unit in SCALES) return PLAIN.test(text) ? text + unit : text;
  if (unit === "number") return PLAIN.test(text) ? Number(text) : text;
  if (unit !== "amount") return text;
  const suffix = /(k|mm?|bn)$/i.exec(text)?.[0] ?? "";
  const digits = text.slice(0, text.length - suffix.length).trim();
  const isNumber = PLAIN.test(digits) || GROUPED.test(digits);
  return isNumber ? Number(digits.replaceAll(",", "")) * MULTIPLES[suffix.toLowerCase()] : text;
}

/**
 * The request that the filled controls make.
 * @param {Control[]} given
 */
export function requestOf(given) {
  /** @type {import("./api.js").Json} */
  const request = {};
  for (const control of given.filter((control) => control.value.trim())) {
    const path = control.name.split(".");
    const holder = path.slice(0, -1).reduce((holder, name) => (holder[name] ??= {}), request);
    holder[path[path.length - 1]] = valueOf(control);
  }
  return request;
}

/**
 * Calls `update` when typing pauses, and on Enter.
 * @param {HTMLFormElement} form
 * @param {() => void} update
 * @param {number} [pause]
 */
export function onEdit(form, update, pause = PAUSE) {
  let timer = 0;
  const schedule = (/** @type {number} */ delay) => {
    clearTimeout(timer);
    timer = setTimeout(update, delay);
  };
  form.addEventListener("input", () => schedule(pause));
  form.addEventListener("keydown", (event) => event.key === "Enter" && schedule(0));
}
