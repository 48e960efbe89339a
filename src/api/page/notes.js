/** Errors and warnings in a desk's words. */

import { make } from "./dom.js";

/** @import { Json, Note } from "./api.js" */

/** Errors or warnings that are listed. */
const NOTES = 50;
/** What one entry of a list is called. @type {Record<string, string>} */
const ENTRIES = { netting_sets: "netting set", trades: "trade", candidates: "quote in", quotes: "quote" };
/** The API's advice, and what it comes to on the page. @type {[RegExp, string][]} */
const ADVICE = [
  [/To read it, say `map_columns.*/s, "Choose its field under “How it was read”, or leave it out."],
  [/or say (`\w+=`) for every row/, "or put $1 and a value in “For every row”, under “How to read the file”"],
  [/^(the market has no credit curve `.*?`)(; expected .*)?/s, "$1. Add it in the Market view, by typing its spread."],
];

/**
 * Where a pointer leads in the request, as in "Netting set acme › trade 10y › fixed rate".
 * @param {string} pointer
 * @param {Json | undefined} request
 */
export function placeOf(pointer, request) {
  const tokens = pointer.split("/").slice(1);
  /** @type {string[]} */
  const words = [];
  /** @type {any} */
  let holder = request;
  for (const [at, token] of tokens.map((one) => one.replaceAll("~1", "/").replaceAll("~0", "~")).entries()) {
    holder = holder?.[token];
    const entry = /^\d+$/.test(token) && ENTRIES[tokens[at - 1]];
    if (entry) words.splice(-1, 1, `${entry} ${holder?.id ?? holder?.tenor ?? Number(token) + 1}`);
    else words.push(token.replaceAll("_", " "));
  }
  return words.join(" › ").replace(/^./, (first) => first.toUpperCase());
}

/** Text in backticks is set as code. @param {string} text */
export const withCode = (text) => text.split("`").map((part, at) => (at % 2 ? make("code", {}, part) : part));

/**
 * Notes with one cause are listed once, under the first place.
 * @param {Note[]} notes
 * @param {"error" | "warning"} kind
 */
export function listNotes(notes, kind) {
  /** @type {Map<string, {cause: string, places: Set<string>}>} */
  const causes = new Map();
  for (const { detail, place = "", file } of notes) {
    const located = file && /^(.*?(?:row \d+(?:, column `.*?`)?|line \d+(?:, at \S+)?)): (.*)$/s.exec(detail);
    const [, where, cause] = located || ["", place, detail];
    const key = kind === "warning" ? cause.replace(/roughly \d+%/, "") : cause;
    const group = causes.get(key) ?? { cause, places: new Set() };
    causes.set(key, group);
    group.places.add(where);
  }
  const items = [...causes.values()].slice(0, NOTES).map(({ cause, places }) => {
    const [first, ...others] = places;
    const heading = make("b", {}, ...withCode(first), others.length ? `, and ${others.length} more like it` : "");
    const plain = ADVICE.reduce((text, [advice, words]) => text.replace(advice, words), cause).replace(
      /^[a-z]/,
      (first) => first.toUpperCase(),
    );
    return make("p", { className: kind }, heading, ...withCode(plain));
  });
  if (causes.size > NOTES) items.push(make("p", { className: kind }, `and ${causes.size - NOTES} more`));
  return items;
}
