/** The terms of KVA on the pre-trade ticket. A counterparty's weights are remembered by its name. */

import { byId, find } from "./dom.js";
import { controls, requestOf, valueOf } from "./form.js";

/** @import { Json } from "./api.js" */

const hurdle = find("#hurdle-rate", HTMLInputElement);
const weights = controls(byId("capital-terms")).filter((control) => control !== hurdle);

/** @type {Map<string, Json>} */
const known = new Map();
let shown = "";

byId("capital-terms").addEventListener("input", () => known.set(shown, requestOf(weights)));

/** @param {string} counterparty */
export function showWeightsOf(counterparty) {
  if (counterparty === shown) return;
  shown = counterparty;
  byId("weights-of").textContent = counterparty;
  for (const control of weights) control.value = known.get(shown)?.[control.name]?.replace(/%$/, "") ?? "";
}

/**
 * The request's `capital` for those netting sets. There is none without a hurdle rate.
 * @param {Json[]} sets
 */
export function capitalFor(sets) {
  const names = [...known].filter(([name]) => sets.some((set) => set.counterparty === name));
  return hurdle.value.trim() ? { hurdle_rate: valueOf(hurdle), counterparties: Object.fromEntries(names) } : undefined;
}
