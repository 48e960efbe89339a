/** The book and the terms of valuation, which the Book, Pre-trade and Risk views share. */

import { Refusal, ask, runJob } from "./api.js";
import { byId, find, offer } from "./dom.js";
import { fieldsOf } from "./drop.js";
import { counted, fixed } from "./format.js";

/**
 * @import { Call, Json, Note } from "./api.js"
 * @import { Market } from "./market.js"
 * @typedef {{name: string, sets: Json[], isStored: boolean}} Book
 */

/** Milliseconds that a batch of netting sets should take: long enough to fill the server's cores. */
const BATCH_TIME = 600;
const FIRST_BATCH = 4;
/** A request takes no more candidates. */
const LARGEST_BATCH = 200;

const form = find("form", HTMLFormElement, byId("book-input"));

/** Fires `change` when the book or the terms do. */
class Desk extends EventTarget {
  /** @type {Book | undefined} */
  book;
  /** The netting set last opened, which a quote starts from. */
  openSet = "";

  /** @param {Book | undefined} book */
  hold(book) {
    // The API names a set with no id by its position, which a batch would change.
    const sets = book?.sets.map((set, position) => ({ ...set, id: set.id ?? String(position) })) ?? [];
    this.book = book && { ...book, sets };
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {string} name
   * @param {AbortSignal} [signal]
   */
  async holdStored(name, signal) {
    const stored = await ask({ path: `portfolios/${encodeURIComponent(name)}` }, signal);
    this.hold({ name: `${stored.name}@${stored.version}`, sets: stored.portfolio.netting_sets, isStored: true });
  }

  /** @param {Market} market */
  offerTerms(market) {
    offer(find("[name=currency]", HTMLSelectElement, form), market.currencies(), ["EUR"]);
    offer(find("[name=own]", HTMLSelectElement, form), ["", ...Object.keys(market.built.credit)], ["OWN"]);
  }

  /**
   * What every request about the book holds, besides its netting sets.
   * @param {Market} market
   * @returns {Json}
   */
  terms(market) {
    return { market: market.reference(), ...fieldsOf(form) };
  }

  /** The terms in a line. */
  summary() {
    const { currency, own, funding, simulation } = fieldsOf(form);
    const spreads = funding ? `funding at ${funding.borrow_spread ?? "0bp"} and ${funding.lend_spread ?? "0bp"}` : "";
    const parts = [`In ${currency}`, own ? `as ${own}` : "with no credit curve of our own", spreads];
    return [...parts, simulation?.paths && `${fixed(simulation.paths)} paths`].filter(Boolean).join(", ");
  }
}

export const desk = new Desk();
form.addEventListener("input", () => desk.dispatchEvent(new Event("change")));

/** @param {Json[]} sets */
export const tradesIn = (sets) => sets.reduce((count, set) => count + (set.trades?.length ?? 0), 0);

/** @param {Json[]} sets */
export const sizeOf = (sets) => `${counted(tradesIn(sets), "trade")} in ${counted(sets.length, "netting set")}`;

/**
 * Asks about a few netting sets at a time, so that results can be shown as they come. A set's figures do not depend on
 * the others in its request.
 * @param {Json[]} sets
 * @param {(batch: Json[]) => Call} callFor
 * @param {(result: Json, done: number) => void} onResult
 * @param {AbortSignal} signal
 * @returns {Promise<{warnings: Note[]}>}
 */
export async function inBatches(sets, callFor, onResult, signal) {
  const warnings = [];
  for (let done = 0, size = FIRST_BATCH; done < sets.length;) {
    const [batch, started] = [sets.slice(done, done + size), performance.now()];
    const result = await askPatiently(callFor(batch), signal);
    signal.throwIfAborted();
    done += batch.length;
    const fitting = Math.round((size * BATCH_TIME) / (performance.now() - started));
    size = Math.min(Math.max(fitting, FIRST_BATCH), 4 * size, LARGEST_BATCH);
    warnings.push(...result.warnings);
    onResult(result, done);
  }
  return { warnings };
}

/**
 * What passes the server's time limit is run again as a job, which has none.
 * @param {Call} call
 * @param {AbortSignal} signal
 */
export async function askPatiently(call, signal) {
  try {
    return await ask(call, signal);
  } catch (error) {
    if (error instanceof Refusal && error.status === 503) return runJob(call, signal, () => {});
    throw error;
  }
}
