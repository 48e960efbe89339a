/** A part of the page that makes one call: its latest answer, its errors and warnings, and its curl button. */

import { Refusal, ask } from "./api.js";
import { copyAsCurl } from "./curl.js";
import { byId, find, make } from "./dom.js";
import { controls } from "./form.js";
import { counted } from "./format.js";
import { listNotes, withCode } from "./notes.js";

/** @import { Call, Json, Note } from "./api.js" */

export class Panel {
  /** @type {Call | undefined} */
  #call;
  #running = new AbortController();
  /** The start of a pointer that the form's names leave out. */
  prefix = /^/;

  /**
   * @param {string} id
   * @param {string} [resultsId] What holds its results, if they are outside it. Errors take their room, if it has
   *   a `.problem`.
   */
  constructor(id, resultsId = id) {
    this.root = byId(id);
    this.results = byId(resultsId);
    this.form = this.root.querySelector("form") ?? make("form");
    this.notes = find(".notes", HTMLElement, this.root);
    this.problem = this.results.querySelector(":scope > .problem");
    this.curl = find(".curl", HTMLButtonElement, this.root);
    this.curl.addEventListener("click", () => this.#call && copyAsCurl(this.#call, this.curl));
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.root.querySelector(".cancel")?.addEventListener("click", () => {
      this.stop();
      this.say("Cancelled.");
    });
  }

  /**
   * Makes the call in place of any that is under way. Until it succeeds, old results must not pass for current.
   * @param {Call} call
   * @param {(result: Json) => void} show
   * @param {(call: Call, signal: AbortSignal) => Promise<Json>} [perform]
   * @returns {Promise<boolean>} Whether its result is on show.
   */
  async run(call, show, perform = ask) {
    this.stop();
    const { signal } = (this.#running = new AbortController());
    this.#call = call;
    this.curl.disabled = false;
    this.#setBusy(true);
    try {
      const result = await perform(call, signal);
      signal.throwIfAborted();
      this.#report(result.warnings ?? [], "warning");
      this.markCurrent();
      show(result);
      return true;
    } catch (error) {
      if (!signal.aborted) this.fail(error);
      return false;
    } finally {
      if (!signal.aborted) this.#setBusy(false);
    }
  }

  stop() {
    this.#running.abort();
    this.#setBusy(false);
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    this.root.classList.toggle("busy", isBusy);
    this.root.querySelector("progress")?.removeAttribute("value");
  }

  /**
   * @param {string} text
   * @param {number} [progress] From 0 to 1.
   */
  say(text, progress) {
    this.root.querySelector(".status")?.replaceChildren(text);
    if (progress !== undefined) this.root.querySelector("progress")?.setAttribute("value", String(progress));
  }

  markStale() {
    this.results.classList.add("stale");
  }

  markCurrent() {
    this.results.classList.remove("stale", "failed", "empty");
  }

  /** Shows what stands in for results while there is nothing to ask. */
  markEmpty() {
    this.stop();
    this.say("");
    this.#report([], "warning");
    this.markCurrent();
    this.results.classList.add("empty");
  }

  /** @param {unknown} error */
  fail(error) {
    this.markStale();
    this.say("");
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
    const items = listNotes(listed, kind);
    const takesRoom = Boolean(this.problem && kind === "error" && items.length);
    this.results.classList.toggle("failed", takesRoom);
    const title = make("h2", {}, listed.length > 1 ? `${listed.length} things to put right` : "One thing to put right");
    this.problem?.replaceChildren(...(takesRoom ? [title, ...items] : []));
    const isFolded = kind === "warning" && items.length > 0 && this.notes.classList.contains("folded");
    const fold = () => [make("details", {}, make("summary", {}, counted(listed.length, "warning")), ...items)];
    this.notes.replaceChildren(...(takesRoom ? [] : isFolded ? fold() : items));
    if (takesRoom) this.results.classList.remove("empty");
    else if (kind === "error") items[0]?.scrollIntoView({ block: "nearest" });
  }

  /**
   * Puts the error under the control that it points at, or else under the first inside what it points at.
   * @param {Note} note
   */
  #showAtField(note) {
    const pointer = note.pointer.replace(this.prefix, "");
    const name = pointer.slice(1).replaceAll("/", ".").replaceAll("~1", "/").replaceAll("~0", "~");
    const all = note.file ? [] : controls(this.form).filter((one) => !one.closest("[hidden]"));
    const control = all.find((one) => one.name === name) ?? all.find((one) => one.name.startsWith(`${name}.`));
    if (!control) return false;
    const id = `${this.root.id}-error-${all.indexOf(control)}`;
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", id);
    control.closest("details")?.setAttribute("open", "");
    // The API's advice is for decimals, and a bare number in this field is in the field's unit.
    const detail = note.detail.replace(/(is not a rate); write .*/, "$1");
    control.parentElement?.append(make("span", { id, className: "field-error", role: "alert" }, ...withCode(detail)));
    return true;
  }
}
