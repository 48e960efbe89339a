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

export const COLOURS = ["#f5b041", "#5aa9ff", "#43d19e", "#c792ea", "#ff7a7a", "#6fd6e8", "#d5dc7a", "#f79ac8"];
const AXIS = { stroke: "#8f9cae", font: "11px Arial, sans-serif", grid: { stroke: "#202835", width: 1 } };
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

  /** @param {string} id */
  constructor(id) {
    this.#holder = byId(id);
    new ResizeObserver(() => this.#fit()).observe(this.#holder);
  }

  /**
   * @param {number[]} xs
   * @param {Line[]} lines
   * @param {Scales} scales
   */
  draw(xs, lines, scales) {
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

/**
 * @param {Line[]} lines
 * @param {Scales} scales
 * @returns {uPlot.Options}
 */
function options(lines, { across, digits }) {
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
    stroke: line.colour,
    width: line.dashed ? 1.25 : 2,
    dash: line.dashed ? [4, 4] : undefined,
    fill: line.filled ? `${line.colour}22` : undefined,
    points: { show: Array.isArray(across) || line.values.length === 1, fill: line.colour, size: 5 },
    value: (_, value) => (value === null ? "" : fixed(value, digits)),
  });
  return {
    pxAlign: 0,
    width: 400,
    height: 200,
    padding: [14, 22, 0, 0],
    cursor: { y: false },
    legend: { markers: { width: 0, fill: (_, position) => lines[position - 1]?.colour ?? "" } },
    scales: { x: { time: isTime } },
    axes: [
      { ...AXIS, size: 32, ...ticks },
      {
        ...AXIS,
        size: 58,
        values: (_, ys) => ys.map((y) => (Math.abs(y) < 1 ? `${Number(y.toFixed(5))}` : compact(y))),
      },
    ],
    series: [{ label: " ", value: (_, x) => (x === null ? "" : name(x)) }, ...lines.map(series)],
  };
}
