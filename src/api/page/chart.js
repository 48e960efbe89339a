/** Line charts that fill their holder. */

import { byId } from "./dom.js";
import { compact, fixed } from "./format.js";

/**
 * @import uPlot from "uplot"
 * @typedef {object} Line
 * @property {string} label
 * @property {(number | null)[]} values
 * @property {string} colour
 * @property {boolean} [dashed]
 * @property {boolean} [filled]
 * @typedef {object} Scales
 * @property {"years" | "dates" | string[]} across What `xs` are: years, seconds since 1970, or positions of labels.
 * @property {number} digits Of the values in the legend.
 */

const Plot = /** @type {typeof uPlot} */ (Reflect.get(window, "uPlot"));

/** Colours are the style sheet's variables, so that they follow the theme. */
export const COLOURS = Array.from({ length: 8 }, (_, at) => `--series-${at}`);
const painted = (/** @type {string} */ colour) => getComputedStyle(document.body).getPropertyValue(colour);
const DAY = 86_400;
/** From each gap between ticks, in seconds, how a date is written. */
const DATE_TICKS = {
  space: 80,
  values: [
    [365 * DAY, "{YYYY}"],
    [28 * DAY, "{MMM} {YYYY}"],
    [0, "{D} {MMM} {YY}"],
  ],
};

export class Chart {
  /** @type {uPlot | undefined} */
  #plot;
  #holder;
  #redraw = () => {};

  /** @param {string} id */
  constructor(id) {
    this.#holder = byId(id);
    new ResizeObserver(() => this.#fit()).observe(this.#holder);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  /**
   * @param {number[]} xs
   * @param {Line[]} lines
   * @param {Scales} scales
   */
  draw(xs, lines, scales) {
    this.#redraw = () => this.draw(xs, lines, scales);
    this.#plot?.destroy();
    this.#plot = new Plot(options(lines, scales), [xs, ...lines.map((line) => line.values)], this.#holder);
    this.#fit();
  }

  #fit() {
    const { clientWidth: width, clientHeight } = this.#holder;
    if (!this.#plot || !width) return;
    // The legend's height depends on the width.
    this.#plot.root.style.width = `${width}px`;
    const legend = this.#holder.querySelector(".u-legend")?.clientHeight ?? 0;
    this.#plot.setSize({ width, height: clientHeight - legend - 6 });
  }
}

/** A line's mark in the legend, as a background. @param {Line} line */
const marker = ({ colour, dashed }) =>
  dashed ? `repeating-linear-gradient(90deg, var(${colour}) 0 3px, transparent 3px 5px)` : `var(${colour})`;

/**
 * @param {Line[]} lines
 * @param {Scales} scales
 * @returns {uPlot.Options}
 */
function options(lines, { across, digits }) {
  const grid = { stroke: painted("--line"), width: 1 };
  const axis = { stroke: painted("--muted"), font: "11px Arial, sans-serif", grid, ticks: grid };
  const isTime = across === "dates";
  /** @param {number} x */
  const name = (x) => {
    if (isTime) return Plot.fmtDate("{YYYY}-{MM}-{DD}")(new Date(x * 1000));
    return across === "years" ? `${Number(x.toFixed(2))}Y` : (across[x] ?? "");
  };
  /** @type {uPlot.Axis} */
  const ticks = isTime ? DATE_TICKS : { space: 30, incrs: [1, 2, 5, 10], values: (_, xs) => xs.map(name) };
  /** @type {(line: Line) => uPlot.Series} */
  const series = (line) => ({
    label: line.label,
    stroke: painted(line.colour),
    width: line.dashed ? 1.25 : 2,
    dash: line.dashed ? [4, 4] : undefined,
    fill: line.filled ? `${painted(line.colour)}22` : undefined,
    points: { show: Array.isArray(across) || line.values.length === 1, fill: painted(line.colour), size: 5 },
    value: (_, value) => (value === null ? "" : fixed(value, digits)),
  });
  return {
    pxAlign: 0,
    width: 400,
    height: 200,
    padding: [14, 22, 0, 0],
    cursor: { y: false },
    legend: { markers: { width: 0, fill: (_, position) => (position ? marker(lines[position - 1]) : "") } },
    scales: { x: { time: isTime } },
    axes: [
      { ...axis, size: 32, ...ticks },
      {
        ...axis,
        size: 58,
        values: (_, ys) => ys.map((y) => (Math.abs(y) < 1 ? `${Number(y.toFixed(5))}` : compact(y))),
      },
    ],
    series: [{ label: isTime ? "Date" : "Term", value: (_, x) => (x === null ? "" : name(x)) }, ...lines.map(series)],
  };
}
