/** A table that sorts by any column, and whose rows open. */

import { byId, make, showTable } from "./dom.js";
import { fixed } from "./format.js";

/**
 * @import { Content } from "./dom.js"
 * @import { Json } from "./api.js"
 * @typedef {object} Column
 * @property {string} title
 * @property {string} field The row's field, by which it sorts.
 * @property {(row: Json) => Content} [show] By default text stands as it is, and a number as a whole amount.
 */

const byText = new Intl.Collator("en", { numeric: true }).compare;

export class Grid {
  #holder;
  #order;
  #open;

  /**
   * @param {string} id
   * @param {{field: string, descending: boolean}} order
   * @param {(row: Json) => void} open What a press on a row's name does.
   */
  constructor(id, order, open) {
    this.#holder = byId(id);
    this.#order = order;
    this.#open = open;
  }

  /**
   * @param {Column[]} columns The first names the row.
   * @param {Json[]} rows
   * @param {(row: Json) => boolean} [isOpen]
   */
  show(columns, rows, isOpen = () => false) {
    const { field, descending } = this.#order;
    const sorted = rows.toSorted((a, b) => {
      const order = typeof a[field] === "string" ? byText(a[field], b[field]) : a[field] - b[field];
      return descending ? -order : order;
    });
    const titles = columns.map((column) =>
      button(`title ${column.field}`, column.title, () => {
        const isAmount = typeof rows[0]?.[column.field] === "number";
        this.#order = { field: column.field, descending: column.field === field ? !descending : isAmount };
        this.show(columns, rows, isOpen);
        this.#holder.scrollTop = 0;
      }),
    );
    const [first, ...others] = columns;
    /** @type {(row: Json) => Content[]} */
    const cells = (row) => {
      const name = button(`row ${row[first.field]}`, row[first.field], () => this.#open(row));
      name.ariaPressed = String(isOpen(row));
      return [name, ...others.map(({ field, show }) => show?.(row) ?? written(row[field]))];
    };
    // Rows arrive while someone is using the keyboard.
    const focused = this.#holder.querySelector("button:focus")?.getAttribute("value");
    showTable(this.#holder, titles, sorted, cells);
    for (const [at, column] of columns.entries()) {
      if (typeof rows[0]?.[column.field] !== "string") continue;
      for (const cell of this.#holder.querySelectorAll(`tr > :nth-child(${at + 1})`)) cell.classList.add("text");
    }
    const heading = titles[columns.findIndex((column) => column.field === field)]?.parentElement;
    if (heading) heading.ariaSort = descending ? "descending" : "ascending";
    [...this.#holder.querySelectorAll("button")].find((one) => one.value === focused)?.focus({ preventScroll: true });
  }
}

/** @type {(key: string, text: string, onclick: () => void) => HTMLButtonElement} */
const button = (key, text, onclick) => make("button", { type: "button", value: key, onclick }, text);

/** @param {string | number | undefined} value */
const written = (value) => (typeof value === "string" ? value : fixed(value));
