/** The snapshot that every view prices on, and the user's changes to its quotes. */

import { ask } from "./api.js";

/** @import { Json } from "./api.js" */

/** Months from today at which curves are drawn: each month for three years, then each quarter to thirty. */
const MONTHS = Array.from({ length: 361 }, (_, month) => month).filter((month) => month < 36 || month % 3 === 0);
/** Fewer points keep a market of thousands of names within the limit on a result's rows. */
const LARGE_MARKET = 500;

/** Fires `change` when a quote changes. */
export class Market extends EventTarget {
  /** Changed levels, by their paths into the market as JSON. @type {Map<string, string | number>} */
  changes = new Map();

  /** @param {string} name */
  static async load(name) {
    const stored = await ask({ path: `snapshots/${encodeURIComponent(name)}` });
    const loaded = new Market(stored.name, stored.version, stored.market);
    loaded.built = await ask(loaded.buildCall());
    return loaded;
  }

  /**
   * @param {string} family
   * @param {number} version
   * @param {Json} source
   */
  constructor(family, version, source) {
    super();
    this.family = family;
    this.version = version;
    /** With its version, so that a feed cannot move it between two calls. */
    this.name = `${family}@${version}`;
    this.source = source;
    const isLarge = Object.keys(source.credit ?? {}).length > LARGE_MARKET;
    this.months = MONTHS.filter((month) => !isLarge || month % 12 === 0);
    /** The snapshot's own curves. @type {Json} */
    this.built = {};
  }

  /** What a request's `market` is: the snapshot's name, or a copy with the changes. */
  reference() {
    return this.changes.size ? this.document() : this.name;
  }

  /** A copy of the market, with the changes. */
  document() {
    const copy = structuredClone(this.source);
    for (const [key, level] of this.changes) {
      const path = /** @type {string[]} */ (JSON.parse(key));
      path.slice(0, -1).reduce((holder, token) => holder[token], copy)[path[path.length - 1]] = level;
    }
    return copy;
  }

  buildCall() {
    return { path: "curves/build", body: { market: this.reference(), dates: this.months.map((month) => `${month}M`) } };
  }

  /**
   * @param {string} key
   * @param {string | number | undefined} level Nothing puts the snapshot's back.
   */
  change(key, level) {
    if (level === undefined) this.changes.delete(key);
    else this.changes.set(key, level);
    this.dispatchEvent(new Event("change"));
  }

  reset() {
    this.changes.clear();
    this.dispatchEvent(new Event("change"));
  }

  /** The curves that project an index. */
  indices() {
    return Object.keys(this.built.curves).filter((name) => !this.built.curves[name].collateral);
  }

  /** This snapshot's other versions, newest first, and then the latest of each other snapshot. */
  async otherVersions() {
    const paths = [`snapshots/${encodeURIComponent(this.family)}/versions`, "snapshots"];
    const [{ versions }, { snapshots }] = await Promise.all(paths.map((path) => ask({ path })));
    const own = /** @type {Json[]} */ (versions).toSorted((a, b) => b.version - a.version);
    const names = [...own, ...snapshots].map(({ name, version }) => `${name}@${version}`);
    return [...new Set(names)].filter((name) => name !== this.name);
  }

  /** Whether that is an earlier version of this snapshot. @param {string} name */
  follows(name) {
    const [family, version] = name.split("@");
    return family === this.family && Number(version) < this.version;
  }

  /** @returns {string[]} */
  currencies() {
    return [...new Set(Object.values(this.built.curves).map((curve) => curve.currency))];
  }
}
