/** Loading a book, and running it a few netting sets at a time. */

import { Refusal, ask, runJob, send } from "./api.js";
import { desk, inBatches, sizeOf } from "./desk.js";
import { byId, download, find, offer } from "./dom.js";
import * as drill from "./drill.js";
import { Drop } from "./drop.js";
import { fixed, inUnit } from "./format.js";
import { Panel } from "./panel.js";
import { Reading } from "./reading.js";

/**
 * @import { Call, Json, Note } from "./api.js"
 * @import { Market } from "./market.js"
 */

const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
/** Enough to find every bad trade. */
const CHECK_ONLY = { paths: 16, step: "5Y" };

const panel = new Panel("book-input", "book");
const reading = new Reading("book-reading", run);
const stored = find("#stored", HTMLSelectElement);
const [save, showReading] = ["download", "show-reading"].map(byId);
const drop = new Drop(panel, () => {
  stored.value = "";
  reading.clear();
  run();
});

/** @type {Market} */
let market;

panel.form.addEventListener("submit", run);
panel.form.addEventListener("input", () => {
  if (panel.root.classList.contains("busy")) panel.say("");
  panel.stop();
  panel.markStale();
  save.hidden = true;
});
stored.addEventListener("change", () => {
  drop.hold([]);
  reading.clear();
  desk.hold(undefined);
  run();
});
showReading.addEventListener("click", () => {
  showReading.ariaPressed = String(panel.results.classList.toggle("checking"));
});

/** @param {Market} current */
export async function show(current) {
  market = current;
  const { portfolios } = await ask({ path: "portfolios" }).catch(() => ({ portfolios: [] }));
  const held = desk.book?.isStored ? [desk.book.name.split("@")[0]] : [];
  offer(stored, ["", .../** @type {Json[]} */ (portfolios).map(({ name }) => name)], held);
  run();
}

function run() {
  const hasFiles = drop.files.length > 0;
  [save.hidden, showReading.hidden] = [true, !hasFiles];
  panel.results.classList.toggle("has-files", hasFiles);
  if (!market || !(hasFiles || stored.value)) return panel.markEmpty();
  const [terms, upload] = [desk.terms(market), reading.corrected(drop.upload())];
  const name = desk.book?.isStored ? desk.book.name : stored.value;
  /** @type {Call} */
  const call = hasFiles
    ? { path: "xva", body: terms, upload }
    : { path: "xva", body: { ...terms, netting_sets: name } };
  panel.markStale();
  panel.say("Reading the book…");
  const finish = (/** @type {Json} */ { sets, paths }) => {
    panel.say(`${sizeOf(sets)}, on ${fixed(paths)} paths.`);
    save.hidden = false;
    save.onclick = () => saveWorkbook(call);
  };
  panel.run(call, finish, async (_, signal) => {
    const warnings = hasFiles ? await holdFiles({ ...call, upload }, signal) : [];
    if (!desk.book) await desk.holdStored(name, signal);
    const sets = desk.book?.sets ?? [];
    const priced = await price(sets, terms, signal).catch(async (error) => {
      // The whole book's refusal lists every bad trade, and a file's gives their rows.
      const body = { ...terms, simulation: CHECK_ONLY, ...(hasFiles ? {} : { netting_sets: sets }) };
      if (error instanceof Refusal && /^\/netting_sets/.test(error.errors[0].pointer))
        await ask({ ...call, body }, signal);
      throw error;
    });
    return { ...priced, sets, warnings: [...warnings, ...priced.warnings] };
  });
}

/**
 * @param {Parameters<Reading["read"]>[0]} call
 * @param {AbortSignal} signal
 * @returns {Promise<Note[]>}
 */
async function holdFiles(call, signal) {
  desk.hold(undefined);
  const { request, warnings } = await reading.read(call, signal);
  if (request.candidates || !request.netting_sets?.length) {
    const detail = "drop a portfolio on its own: a market goes in the Market view, and a new trade in Pre-trade";
    throw new Refusal(422, [{ pointer: "", code: "unsupported", detail }]);
  }
  desk.hold({ name: drop.files.map((file) => file.name).join(", "), sets: request.netting_sets, isStored: false });
  return warnings;
}

/**
 * @param {Json[]} sets
 * @param {Json} terms
 * @param {AbortSignal} signal
 */
async function price(sets, terms, signal) {
  /** @type {Json[]} */
  const reports = [];
  let paths = 0;
  const onResult = (/** @type {Json} */ result, /** @type {number} */ done) => {
    reports.push(...result.netting_sets);
    paths = result.paths;
    panel.say(`${fixed(done)} of ${fixed(sets.length)} netting sets…`, done / sets.length);
    panel.markCurrent();
    drill.show(terms, sets, reports);
  };
  const callFor = (/** @type {Json[]} */ batch) => ({ path: "xva", body: { ...terms, netting_sets: batch } });
  return { ...(await inBatches(sets, callFor, onResult, signal)), paths };
}

/** The workbook has every trade's share, so it takes a run of its own. @param {Call} call */
function saveWorkbook(call) {
  const onStatus = (/** @type {Json} */ job) => panel.say(`Workbook: ${inUnit(job.progress, "%", 0)}%`, job.progress);
  const keep = (/** @type {Json} */ { workbook }) => {
    download(workbook, "xva.xlsx");
    panel.say("Saved as xva.xlsx.");
  };
  panel.run({ ...call, body: { ...call.body, allocation: true } }, keep, async (whole, signal) => {
    const { job, warnings } = await runJob(whole, signal, onStatus);
    return { warnings, workbook: await (await send({ path: `jobs/${job}/result` }, { accept: XLSX, signal })).blob() };
  });
}
