/** A part of the page that makes one call: its latest answer, its errors and warnings, and its curl button. */

import { Refusal, ask } from "./api.js";
import { copyAsCurl } from "./curl.js";
import { byId, find, make } from "./dom.js";
import { controls } from "./form.js";

/** @import { Call, Json, Note } from "./api.js" */

/** Errors or warnings that are listed. */
const NOTES = 50;

export class Panel {
  /** @type {Call | undefined} */
  #call;
  #running = new AbortController();

  /**
   * @param {string} id
   * @param {string} [resultsId] What holds its results, if they are outside it.
   */
  constructor(id, resultsId = id) {
    this.root = byId(id);
    this.results = byId(resultsId);
    this.form = find("form", HTMLFormElement, this.root);
    this.notes = find(".notes", HTMLElement, this.root);
    this.curl = find(".curl", HTMLButtonElement, this.root);
    this.curl.addEventListener("click", () => this.#call && copyAsCurl(this.#call, this.curl));
    this.form.addEventListener("submit", (event) => event.preventDefault());
  }

  /**
   * Makes the call in place of any that is under way. Until it succeeds, old results must not pass for current.
   * @param {Call} call
   * @param {(result: Json) => void} show
   * @param {(call: Call, signal: AbortSignal) => Promise<Json>} [perform]
   */
  async run(call, show, perform = ask) {
    this.stop();
    const { signal } = (this.#running = new AbortController());
    this.#call = call;
    this.curl.disabled = false;
    this.root.ariaBusy = "true";
    try {
      const result = await perform(call, signal);
      signal.throwIfAborted();
      this.#report(result.warnings ?? [], "warning");
      show(result);
      this.results.classList.remove("stale");
    } catch (error) {
      if (signal.aborted) return;
      this.fail(error);
    }
    this.root.ariaBusy = "false";
  }

  stop() {
    this.#running.abort();
    this.root.ariaBusy = "false";
  }

  markStale() {
    this.results.classList.add("stale");
  }

  /** @param {unknown} error */
  fail(error) {
    this.markStale();
    const other = { pointer: "", code: "unavailable", detail: `the request failed: ${error}` };
    this.#report(error instanceof Refusal ? error.errors : [other], "error");
  }

  /**
   * @param {Note[]} notes
   * @param {"error" | "warning"} kind
   */
  #report(notes, kind) {
    for (const message of this.root.querySelectorAll(".field-error")) message.remove();
    for (const control of controls(this.form)) {
      control.removeAttribute("aria-invalid");
      control.removeAttribute("aria-describedby");
    }
    const listed = notes.filter((note) => kind === "warning" || !this.#showAtField(note));
    const items = listed.slice(0, NOTES).map((note) => entry(note, kind));
    if (listed.length > NOTES) items.push(make("p", { className: kind }, `and ${listed.length - NOTES} more`));
    this.notes.replaceChildren(...items);
    if (kind === "error") items[0]?.scrollIntoView({ block: "nearest" });
  }

  /**
   * Puts the error under the control that it points at, or else under the first inside what it points at.
   * @param {Note} note
   */
  #showAtField(note) {
    const name = note.pointer.slice(1).replaceAll("/", ".").replaceAll("~1", "/").replaceAll("~0", "~");
    const all = note.row ? [] : controls(this.form);
    const control = all.find((one) => one.name === name) ?? all.find((one) => one.name.startsWith(`${name}.`));
    if (!control) return false;
    const id = `${this.root.id}-error-${all.indexOf(control)}`;
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", id);
    // The API's advice is for decimals, and a bare number in this field is in the field's unit.
    const detail = note.detail.replace(/(is not a rate); write .*/, "$1");
    control.parentElement?.append(make("span", { id, className: "field-error", role: "alert" }, detail));
    return true;
  }
}

/**
 * A table's note opens on its row and column. Any other is headed by its pointer.
 * @param {Note} note
 * @param {string} kind
 */
function entry({ pointer, detail, row }, kind) {
  const [, place, cause] = (row && /^(.*?row \d+(?:, column `.*?`)?): (.*)$/s.exec(detail)) || ["", pointer, detail];
  return make("p", { className: kind }, make("b", {}, place), cause);
}
