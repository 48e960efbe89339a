/** The terms of a trade or of a collateral agreement, and the names of the adjustments. */

import { fixed } from "./format.js";

/** @import { Json } from "./api.js" */

/** @type {Record<string, string>} */
export const ADJUSTMENTS = {
  cva: "Their default",
  dva: "Our default",
  fva: "Funding, net",
  fca: "Funding cost",
  fba: "Funding benefit",
  lva: "Collateral rate",
  mva: "Initial margin",
  kva: "Capital",
};

/** A netting set's collateral in a word or two. @param {Json} set */
export function csaKind({ csa, netting }) {
  if (!csa) return netting === false ? "No netting" : "None";
  const kind = (csa.posting ?? "both") === "both" ? "Two-way" : "One-way";
  return csa.initial_margin ? `${kind}, IM` : kind;
}

/**
 * Every term, with a nested one under its path.
 * @param {Json} terms
 * @returns {[name: string, value: string][]}
 */
export function listTerms(terms, prefix = "") {
  return Object.entries(terms).flatMap(([field, value]) => {
    const name = prefix + field.replaceAll("_", " ");
    if (value === null) return [];
    if (typeof value === "object" && !Array.isArray(value)) {
      return Object.keys(value).length ? listTerms(value, `${name}: `) : [[name, "default terms"]];
    }
    const isAmount = typeof value === "number" && Math.abs(value) >= 1000;
    const text = Array.isArray(value) ? `${value.length} listed` : String(value);
    return [[name, isAmount ? fixed(value) : text.replace(/^[a-z_]+$/, (words) => words.replaceAll("_", " "))]];
  });
}
