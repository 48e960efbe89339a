/** How each column of the dropped files was read, and the user's corrections to that. */

import { Refusal, ask } from "./api.js";
import { byId, make, offer, showTable } from "./dom.js";
import { counted } from "./format.js";

/** @import { Call, Json, Upload } from "./api.js" */

const UNITS = ["", "percent", "bp", "thousands", "millions", "billions", "plain"];
const LEAVE_OUT = "(leave out)";

/** The columns of each template. @type {Promise<Json> | undefined} */
let templates;

export class Reading {
  /** By the column's header. @type {Map<string, {field?: string, unit?: string}>} */
  #corrections = new Map();
  #holder;
  #onCorrection;

  /**
   * @param {string} id
   * @param {() => void} onCorrection
   */
  constructor(id, onCorrection) {
    this.#holder = byId(id);
    this.#onCorrection = onCorrection;
  }

  clear() {
    this.#corrections.clear();
    this.#holder.replaceChildren();
  }

  /**
   * @param {Upload} upload
   * @returns {Upload} The same, with the corrections among its options.
   */
  corrected({ files, options }) {
    /** @type {Record<string, string[]>} */
    const lists = {};
    for (const [column, { field, unit }] of this.#corrections) {
      if (field === LEAVE_OUT) (lists.ignore_columns ??= []).push(column);
      else if (field) (lists.map_columns ??= []).push(`${column}:${field}`);
      if (unit && field !== LEAVE_OUT) (lists.column_units ??= []).push(`${column}:${unit}`);
    }
    const joined = Object.entries(lists).map(([name, list]) => [name, [options[name] ?? [], list].flat().join(",")]);
    return { files, options: { ...options, ...Object.fromEntries(joined) } };
  }

  /**
   * Makes the call as a dry run, and shows how its files were read.
   * @param {Call & {upload: Upload}} call
   * @param {AbortSignal} signal
   * @returns {Promise<Json>} The dry run, whose `request` is the files as JSON.
   */
  async read({ upload, ...call }, signal) {
    const run = await ask({ ...call, upload: { ...upload, options: { ...upload.options, dry_run: "true" } } }, signal);
    templates ??= ask({ path: "templates" }).catch(() => ({ templates: [] }));
    const known = /** @type {Json[]} */ ((await templates).templates);
    signal.throwIfAborted();
    const focused = this.#holder.querySelector(":focus")?.id;
    this.#holder.replaceChildren(
      .../** @type {Json[]} */ (run.sheets ?? []).map((sheet, at) => {
        const template = known.find(({ name }) => name === sheet.table?.replace("netting_sets", "portfolio"));
        return this.#sheet(sheet, `${this.#holder.id}-${at}`, template?.columns ?? []);
      }),
    );
    if (focused) document.getElementById(focused)?.focus();
    if (run.errors.length) throw new Refusal(422, run.errors);
    return run;
  }

  /**
   * @param {Json} sheet
   * @param {string} id
   * @param {string[]} fields
   */
  #sheet(sheet, id, fields) {
    const left = sheet.rows_left_out ? `, ${sheet.rows_left_out} left out` : "";
    const summary = `${sheet.table?.replaceAll("_", " ") ?? ""}: ${counted(sheet.rows_read, "row")} read${left}`;
    const table = make("div");
    const rows = /** @type {Json[]} */ (sheet.columns).map((column, at) => this.#column(column, id, at));
    showTable(table, ["Column", "Field", "Unit", "First cell", "Read as"], rows);
    const choices = make("datalist", { id }, ...[LEAVE_OUT, ...fields].map((value) => make("option", { value })));
    const title = make("h3", {}, [sheet.file, sheet.sheet].filter(Boolean).join(", "), make("small", {}, summary));
    return make("div", {}, title, table, choices);
  }

  /**
   * @param {Json} column
   * @param {string} listId
   * @param {number} position
   */
  #column({ column, status, fields, unit, example }, listId, position) {
    const correction = this.#corrections.get(column) ?? {};
    const field = make("input", {
      id: `${listId}-${position}-field`,
      ariaLabel: `Field of ${column}`,
      value: correction.field ?? "",
      placeholder: status === "read" ? fields.join(", ") || "by its name" : status,
      className: correction.field ? "given" : status,
    });
    field.setAttribute("list", listId);
    const units = make("select", { id: `${listId}-${position}-unit`, ariaLabel: `Unit of ${column}` });
    offer(units, UNITS, [correction.unit ?? ""], unit ?? "as written");
    field.onchange = units.onchange = () => {
      this.#corrections.set(column, { field: field.value.trim(), unit: units.value });
      this.#onCorrection();
    };
    const value = typeof example?.value === "object" ? JSON.stringify(example.value) : String(example?.value ?? "");
    return [column, field, units, example?.cell ?? "", value];
  }
}
