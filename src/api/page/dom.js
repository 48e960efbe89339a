/** Building the page. Whatever comes from a user or the server goes in as a text node, never as markup. */

/** @typedef {Node | string} Content */

/** Rows that a table shows. A workbook has the rest. */
const ROWS = 500;

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[K]>>} [properties]
 * @param {...Content} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * The element that must be there.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [root]
 */
export function find(selector, type, root = document) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(`#${id}`, HTMLElement);

/** A copy of a `template` element's content. @param {string} id */
export const fromTemplate = (id) => find(`#${id}`, HTMLTemplateElement).content.cloneNode(true);

/**
 * @template [Row=Content[]]
 * @param {HTMLElement} holder
 * @param {Content[]} titles An empty one heads a column of bars.
 * @param {Row[]} rows
 * @param {(row: Row) => Content[]} [cells] Only called for the rows that are shown.
 */
export function showTable(holder, titles, rows, cells = (row) => /** @type {Content[]} */ (row)) {
  const heading = (/** @type {Content} */ title) => title || make("span", { className: "unseen" }, "As a bar");
  const head = make("tr", {}, ...titles.map((title) => make("th", { scope: "col" }, heading(title))));
  const body = rows.slice(0, ROWS).map((row) => make("tr", {}, ...cells(row).map((cell) => make("td", {}, cell))));
  holder.replaceChildren(make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
  if (rows.length > ROWS) holder.append(make("p", { className: "hint" }, `The first ${ROWS} of ${rows.length} rows.`));
}

/**
 * @param {Element} list
 * @param {[name: string, value: Content, remark?: string][]} figures
 */
export function showFigures(list, figures) {
  const entries = figures.map(([name, value, remark]) => {
    const detail = make("dd", {}, value, remark ? make("small", {}, remark) : "");
    return make("div", {}, make("dt", {}, name), detail);
  });
  list.replaceChildren(...entries);
}

/**
 * Offers the names. The choice stays if it still can, or else is the first of `preferred` that is there.
 * @param {HTMLSelectElement} select
 * @param {string[]} names
 * @param {string[]} [preferred]
 * @param {string} [blank] What the empty name is called.
 */
export function offer(select, names, preferred = [], blank = "none") {
  const earlier = select.options.length ? [select.value] : [];
  select.replaceChildren(...names.map((name) => make("option", { value: name }, name || blank)));
  select.value = [...earlier, ...preferred].find((name) => names.includes(name)) ?? names[0] ?? "";
}

/**
 * The least range that holds the values and zero.
 * @param {number[]} values
 * @returns {[low: number, high: number]}
 */
export const rangeOf = (values) => [
  values.reduce((a, b) => Math.min(a, b), 0),
  values.reduce((a, b) => Math.max(a, b), 0),
];

/**
 * A bar between two values, on a track that runs from `low` to `high`.
 * @param {[from: number, to: number]} ends
 * @param {[low: number, high: number]} range
 * @param {string} tone
 */
export function bar([from, to], [low, high], tone) {
  const element = make("div", { className: `bar ${tone}` });
  const scale = 100 / (high - low || 1);
  element.style.left = `${(Math.min(from, to) - low) * scale}%`;
  element.style.width = `${Math.abs(to - from) * scale}%`;
  return make("div", { className: "track" }, element);
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
