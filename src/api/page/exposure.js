/** Exposure profiles: adding them up, and drawing them. */

import { COLOURS } from "./chart.js";
import { seconds } from "./format.js";

/**
 * @import { Json } from "./api.js"
 * @import { Chart } from "./chart.js"
 */

/** Dates in a sum of profiles. A chart is not many more pixels wide. */
const DATES = 400;

/** @type {WeakMap<Json[], number[]>} */
const TIMES = new WeakMap();

/** @param {Json[]} profile */
function timesOf(profile) {
  const times = TIMES.get(profile) ?? profile.map((point) => seconds(point.date));
  TIMES.set(profile, times);
  return times;
}

/** The dates of all the profiles, thinned evenly if they are many. @param {Json[][]} profiles */
function sharedTimes(profiles) {
  const times = [...new Set(profiles.flatMap(timesOf))].sort((a, b) => a - b);
  const stride = profiles.length > 2 ? Math.ceil(times.length / DATES) : 1;
  return times.filter((_, at) => at % stride === 0 || at === times.length - 1);
}

/**
 * The profiles' sum. Each is read in a line between its own dates, and is nothing after its last.
 * @param {Json[][]} profiles
 * @param {string} field
 * @param {number[]} times
 */
function summed(profiles, field, times) {
  const sums = times.map(() => 0);
  for (const profile of profiles) {
    const own = timesOf(profile);
    let next = 0;
    for (const [at, time] of times.entries()) {
      while (own[next] < time) next += 1;
      if (next === own.length) break;
      const before = Math.max(next - 1, 0);
      const weight = (own[next] - time) / (own[next] - own[before] || 1);
      sums[at] += weight * profile[before][field] + (1 - weight) * profile[next][field];
    }
  }
  return sums;
}

/** The highest sum of the profiles' PFEs. @param {Json[][]} profiles */
export const peak = (profiles) => Math.max(0, ...summed(profiles, "pfe", sharedTimes(profiles)));

/**
 * @param {Chart} chart
 * @param {Json[][]} profiles
 */
export function drawExposure(chart, profiles) {
  const times = sharedTimes(profiles);
  const of = (/** @type {string} */ field) => summed(profiles, field, times);
  const lines = [
    // Quantiles do not add, so the sum is named for what it is.
    { label: profiles.length > 1 ? "Sum of PFEs" : "PFE", values: of("pfe"), colour: COLOURS[0] },
    { label: "EPE", values: of("epe"), colour: COLOURS[1], filled: true },
    { label: "ENE", values: of("ene").map((value) => -value), colour: COLOURS[3], filled: true },
  ];
  chart.draw(times, lines, { across: "dates", digits: 0 });
}

/**
 * @param {Chart} chart
 * @param {Json[]} before
 * @param {Json[]} after
 */
export function drawChange(chart, before, after) {
  const times = sharedTimes([before, after]);
  const lines = ["pfe", "epe"].flatMap((field, at) => [
    {
      label: `${field.toUpperCase()} before`,
      values: summed([before], field, times),
      colour: COLOURS[at],
      dashed: true,
    },
    {
      label: `${field.toUpperCase()} after`,
      values: summed([after], field, times),
      colour: COLOURS[at],
      filled: field === "epe",
    },
  ]);
  chart.draw(times, lines, { across: "dates", digits: 0 });
}
