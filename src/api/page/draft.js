/** The Market view: a draft made of files and typed counterparties, its fit, and saving it as a snapshot. */

import { Refusal, ask, send } from "./api.js";
import { showDifferences } from "./compare.js";
import { byId, find, make, offer, showTable } from "./dom.js";
import { Drop } from "./drop.js";
import { controls, onEdit, requestOf } from "./form.js";
import { counted, fixed, inUnit } from "./format.js";
import { Panel } from "./panel.js";
import { Reading } from "./reading.js";

/**
 * @import { Json, Note } from "./api.js"
 * @import { Market } from "./market.js"
 */

/** How deep a part of a market merges. Below that, what is loaded replaces what was there. @type {Json} */
const DEPTHS = { fixings: 2, volatilities: 2, model: 2 };

const panel = new Panel("market-input", "market");
const reading = new Reading("market-reading", build);
const drop = new Drop(panel, build);
const [adding, saving] = ["add-name", "save-market"].map((id) => find(`#${id}`, HTMLFormElement));
const [date, keep, name] = ["draft-date", "keep", "save-name"].map((id) => find(`#${id}`, HTMLInputElement));
const [against, pasted] = [find("#against", HTMLSelectElement), find("#pasted", HTMLTextAreaElement)];
const save = find("button.primary", HTMLButtonElement, saving);

/** @type {Market} */
let market;
/** The typed counterparties' credit curves. @type {Json} */
let typed = {};
/** The market on show, once it has been built. @type {Json | undefined} */
let draft;
let pastes = 0;

onEdit(panel.form, build);
panel.form.addEventListener("input", () => (save.disabled = true));
against.addEventListener("change", compare);
byId("discard").addEventListener("click", () => {
  discard();
  build();
});
byId("read-pasted").addEventListener("click", async () => {
  if (pasted.value.trim()) await drop.take([new File([pasted.value], `pasted-${++pastes}.txt`)]);
  pasted.value = "";
});
adding.addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, spread, tenor, ...terms } = requestOf(controls(adding));
  typed = { ...typed, [name]: { ...terms, quotes: [{ type: "cds", tenor, spread }] } };
  build();
});
saving.addEventListener("submit", (event) => {
  event.preventDefault();
  store().catch((error) => panel.fail(error));
});

function discard() {
  typed = {};
  drop.hold([]);
  reading.clear();
  [date.value, keep.checked] = [market.source.as_of, true];
}

/** @param {Market} current */
export async function show(current) {
  const isOther = current.name !== market?.name;
  market = current;
  if (isOther && !drop.files.length) date.value = market.source.as_of;
  if (isOther) name.value = market.family === "demo" ? "eod" : market.family;
  byId("keep-name").textContent = market.name;
  const others = await market.otherVersions().catch(() => []);
  if (isOther) against.length = 0;
  offer(against, ["", ...others], [""], market.name);
  if (isOther && !isDraft()) against.value = others.find((other) => market.follows(other)) ?? "";
  build();
}

const isDraft = () =>
  drop.files.length + Object.keys(typed).length + market.changes.size > 0 || date.value !== market.source.as_of;

/** @type {(base: any, over: any, depth: number) => any} */
function merged(base, over, depth) {
  const isMap = (/** @type {any} */ part) => part && typeof part === "object" && !Array.isArray(part);
  if (!depth || !isMap(base) || !isMap(over)) return over;
  const parts = Object.entries(over).map(([key, part]) => [key, merged(base[key], part, depth - 1)]);
  return { ...base, ...Object.fromEntries(parts) };
}

/** @type {(base: Json, over: Json) => Json} */
const overlaid = (base, over) =>
  Object.entries(over).reduce(
    (all, [key, part]) => ({ ...all, [key]: merged(all[key], part, DEPTHS[key] ?? 1) }),
    base,
  );

function build() {
  if (!market) return;
  const hasFiles = drop.files.length > 0;
  [save.disabled, draft, byId("discard").hidden] = [true, undefined, !isDraft()];
  panel.results.classList.toggle("has-files", hasFiles);
  panel.markStale();
  const body = /** @type {Json} */ ({ dates: ["5Y"] });
  /** @type {Json} */
  let loaded = {};
  const showBuilt = (/** @type {Json} */ built) => {
    [draft, save.disabled] = [body.market, false];
    panel.say(isDraft() ? "A draft. The other views use it once it is saved." : "");
    offer(find("[name=currency]", HTMLSelectElement, adding), [
      ...new Set(Object.values(built.curves).map((one) => one.currency)),
    ]);
    showFit(built, (family, name) => {
      if (family === "credit" && name in typed) return "typed";
      return loaded[family]?.[name] ? "file" : market.name;
    });
    compare();
  };
  panel.run({ path: "curves/build", body }, showBuilt, async (call, signal) => {
    const upload = reading.corrected(drop.upload());
    upload.options.as_of = date.value.trim();
    const read = hasFiles ? await reading.read({ path: call.path, body: {}, upload }, signal) : undefined;
    loaded = read?.request.market ?? {};
    const base = keep.checked ? market.document() : {};
    if (hasFiles) delete base.description;
    body.market = overlaid(overlaid(base, loaded), { as_of: date.value.trim(), credit: typed });
    const built = await ask(call, signal);
    const kept = hasFiles || date.value.trim() !== market.source.as_of ? keptFrom(base, loaded) : [];
    return { ...built, warnings: [...kept, ...(read?.warnings ?? []), ...built.warnings] };
  });
}

/**
 * Another day's levels, or the illustrative ones, must not pass for the user's own.
 * @param {Json} base
 * @param {Json} loaded
 * @returns {Note[]}
 */
function keptFrom(base, loaded) {
  const names = ["curves", "credit", "inflation", "fx", "equities"].flatMap((family) =>
    Object.keys(base[family] ?? {}).filter((name) => !loaded[family]?.[name] && !(name in typed)),
  );
  const parts = ["fixings", "volatilities", "model"].filter((part) => base[part] && !loaded[part]);
  const all = [...parts.map((part) => `the ${part}`), ...names];
  const detail = all.slice(0, 12).join(", ") + (all.length > 12 ? `, and ${all.length - 12} more` : "");
  const place = `Kept from ${market.name}, as of ${market.source.as_of}`;
  return all.length ? [{ pointer: "", code: "doubtful", place, detail }] : [];
}

/**
 * @param {Json} built
 * @param {(family: string, name: string) => string} sourceOf
 */
function showFit(built, sourceOf) {
  /** @type {Record<string, (point: Json) => string>} */
  const levels = {
    curves: (point) => `${inUnit(point.zero_rate, "%", 3)}% zero rate`,
    credit: (point) => `${inUnit(point.default_probability, "%", 2)}% default`,
    inflation: (point) => `${fixed(point.level, 2)} index`,
  };
  const rows = Object.entries(levels).flatMap(([family, level]) =>
    Object.entries(/** @type {Json} */ (built[family] ?? {})).map(([name, curve]) => [
      name,
      sourceOf(family, name),
      curve.quotes ? fixed(curve.quotes.length) : "–",
      level(curve.points[0]),
      curve.max_repricing_error?.toExponential(0).replace("0e+0", "0") ?? "–",
    ]),
  );
  rows.sort((a, b) => Number(b[1] === "typed") - Number(a[1] === "typed"));
  showTable(byId("fit-table"), ["Curve", "From", "Quotes", "At five years", "Worst miss"], rows);
  const swaptions = Object.entries(/** @type {Json} */ (built.model?.rates ?? {})).flatMap(([currency, fit]) =>
    /** @type {Json[]} */ (fit.swaptions ?? []).map((one) => [
      `${currency} ${one.expiry} into ${one.tenor}`,
      ...[one.volatility, one.model_volatility, one.error].map((value) => inUnit(value, "bp", 1)),
    ]),
  );
  const table = make("div");
  showTable(table, ["Swaption", "Quoted, bp", "Model, bp", "Miss, bp"], swaptions);
  if (swaptions.length) byId("fit-table").append(table);
  byId("fit-of").textContent = `${counted(rows.length, "curve")}, as of ${built.as_of}`;
}

async function compare() {
  const [shown, other] = [draft, against.value];
  try {
    const earlier = other ? (await ask({ path: `snapshots/${encodeURIComponent(other)}` })).market : market.source;
    if (!shown || shown !== draft || other !== against.value) return;
    const count = showDifferences(byId("compare-table"), earlier, shown);
    byId("compare-of").textContent = `${count} in ${isDraft() ? "the draft" : market.name}`;
  } catch (error) {
    panel.fail(error);
  }
}

async function store() {
  if (!draft) return;
  const family = name.value.trim();
  // A version that someone else has written meanwhile must not be undone.
  const ifMatch = family === market.family && keep.checked ? `"${market.version}"` : undefined;
  try {
    await send({ path: `snapshots/${encodeURIComponent(family)}`, body: draft }, { method: "PUT", ifMatch });
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 412)) throw error;
    const detail = `${market.name} is no longer the latest version of ${family}; save the draft under another name`;
    throw new Refusal(412, [{ pointer: "", code: "conflict", detail }]);
  }
  discard();
  document.dispatchEvent(new CustomEvent("saved", { detail: family }));
}
