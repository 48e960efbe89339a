/** The basis and the shareholders' gain through time, from a file. */

import { Chart } from "./chart.js";
import { basisLines } from "./cip.js";
import { byId, find, offer, showFigures, showTable } from "./dom.js";
import { Drop, fieldsOf } from "./drop.js";
import { onEdit } from "./form.js";
import { fixed, inUnit, seconds } from "./format.js";
import { Panel } from "./panel.js";

/** @import { Json } from "./api.js" */

const panel = new Panel("history-input", "history");
const drop = new Drop(panel, price);
const chart = new Chart("history-chart");
const picker = find("#history-tenor", HTMLSelectElement);

onEdit(panel.form, price);

/** A history holds its own rates, so the snapshot does not matter. */
export function show() {}

function price() {
  if (drop.files.length)
    panel.run({ path: "cip/series", body: fieldsOf(panel.form), upload: drop.upload() }, showSeries);
}

/** @param {Json} series */
function showSeries({ summary, tenors, points, skipped }) {
  const reason = skipped[0] && `first on ${skipped[0].date}: ${skipped[0].detail}`;
  showFigures(byId("history-tiles"), [
    ["Observations", fixed(summary.priced), "priced"],
    ["Skipped", fixed(summary.skipped), reason],
    ["Mean basis", inUnit(summary.mean_basis, "bp", 1), "bp"],
    ["Visible, with no gain", `${inUnit(summary.share_without_gain, "%", 0)}%`, `of ${fixed(summary.visible)} visible`],
    ["Mean gain", fixed(summary.mean_gain_bp, 1), "bp, trading only what pays"],
  ]);
  const summaries = /** @type {Json[]} */ (tenors);
  const rows = summaries.map((one) => [
    one.tenor,
    ...[one.priced, one.skipped, one.long_pays, one.short_pays, one.visible_without_gain].map((count) => fixed(count)),
    inUnit(one.mean_basis, "bp", 1),
    fixed(one.mean_gain_bp, 1),
  ]);
  const titles = ["Tenor", "Priced", "Skipped", "Long pays", "Short pays", "No gain", "Mean basis", "Mean gain"];
  showTable(byId("history-table"), titles, rows);

  const draw = () => {
    const shown = /** @type {Json[]} */ (points).filter((point) => point.tenor === picker.value);
    shown.sort((a, b) => a.date.localeCompare(b.date));
    chart.draw(
      shown.map((point) => seconds(point.date)),
      basisLines(shown),
      { across: "dates", digits: 1 },
    );
  };
  offer(
    picker,
    summaries.map((one) => one.tenor),
  );
  picker.hidden = false;
  picker.onchange = draw;
  draw();
}
