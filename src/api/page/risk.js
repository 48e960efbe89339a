/** The book's sensitivities, its scenarios, and the explanation of its change since an earlier market. */

import { desk, inBatches, sizeOf } from "./desk.js";
import { bar, byId, find, make, offer, rangeOf, showTable } from "./dom.js";
import { controls, requestOf } from "./form.js";
import { fixed, tone } from "./format.js";
import { showSensitivities } from "./ladders.js";
import { Panel } from "./panel.js";

/**
 * @import { Json } from "./api.js"
 * @import { Market } from "./market.js"
 */

const FIELDS = ["npv", "cva", "dva", "fva", "lva", "mva"];
/** @type {Record<string, string>} */
const CAUSES = { rates: "Rates", credit: "Credit", fx: "FX", other: "Shares and model", time: "Time and fixings" };
const STANDARD = [
  { name: "Rates +100bp", shifts: [{ kind: "rate", by: "100bp" }] },
  { name: "Rates −100bp", shifts: [{ kind: "rate", by: "-100bp" }] },
  { name: "Credit +100bp", shifts: [{ kind: "credit", by: "100bp" }] },
];

const panel = new Panel("risk-input", "risk");
const [scenarios, explain] = [new Panel("scenarios"), new Panel("explain")];
const [scope, figure, since] = ["risk-scope", "risk-figure", "since"].map((id) => find(`#${id}`, HTMLSelectElement));

/** @type {Market} */
let market;
/** The user's own scenarios. @type {Json[]} */
let typed = [];
/** What draws each panel again, for another figure. @type {Map<Panel, () => void>} */
const drawers = new Map();

scope.addEventListener("change", run);
figure.addEventListener("input", () => drawers.forEach((draw) => draw()));
find(".cancel", HTMLElement, panel.root).addEventListener("click", () =>
  [scenarios, explain].forEach((one) => one.stop()),
);
since.addEventListener("change", runExplain);
scenarios.prefix = /^\/scenarios\/\d+\/shifts\/0/;
scenarios.form.addEventListener("submit", async () => {
  const shift = requestOf(controls(scenarios.form));
  const kind = find("option:checked", HTMLElement, scenarios.form).textContent;
  const scenario = { name: `${shift.name ?? kind} ${/^[-+]/.test(shift.by) ? "" : "+"}${shift.by}`, shifts: [shift] };
  const wanted = [...typed.filter(({ name }) => name !== scenario.name), scenario];
  if (await runScenarios(wanted)) typed = wanted;
});

/** @param {Market} current */
export async function show(current) {
  if (current.name !== market?.name) [typed, since.length] = [[], 0];
  market = current;
  const sets = desk.book?.sets ?? [];
  const earlier = scope.value;
  /** @type {(label: string, field: string) => HTMLElement} */
  const group = (label, field) => {
    const names = [...new Set(sets.map((set) => set[field]))];
    return make("optgroup", { label }, ...names.map((name) => make("option", { value: `${field}/${name}` }, name)));
  };
  const whole = make("option", { value: "" }, "Whole book");
  scope.replaceChildren(whole, group("Counterparty", "counterparty"), group("Netting set", "id"));
  if ([...scope.options].some((option) => option.value === earlier)) scope.value = earlier;
  byId("risk-terms").textContent = desk.summary();
  const others = await market.otherVersions().catch(() => []);
  const previous = others.find((name) => market.follows(name)) ?? "";
  since.length = 0;
  offer(since, ["", ...(market.changes.size ? [market.name] : []), ...others], [market.name, previous], "Choose…");
  run();
}

const chosenSets = () =>
  (desk.book?.sets ?? []).filter((set) =>
    ["", `id/${set.id}`, `counterparty/${set.counterparty}`].includes(scope.value),
  );

const measure = () => ({ field: figure.value, gain: ["npv", "dva"].includes(figure.value) ? 1 : -1 });

async function run() {
  drawers.clear();
  for (const one of [scenarios, explain]) one.markEmpty();
  if (!desk.book) return panel.markEmpty();
  /** @type {Map<string, Json>} */
  const rows = new Map();
  const gather = (/** @type {Json} */ result) => {
    for (const row of result.sensitivities) {
      const key = JSON.stringify([row.kind, row.name, row.label, row.position]);
      rows.set(key, { ...row, ...added(rows.get(key), row) });
    }
  };
  runScenarios(typed);
  runExplain();
  const inOrder = () => [...rows.values()].sort((a, b) => (a.position ?? 0) - (b.position ?? 0));
  await sumOverSets(panel, "xva", { sensitivities: true }, gather, () =>
    showSensitivities(inOrder(), measure(), market),
  );
}

/** @type {(sum: Json | undefined, more: Json) => Json} */
const added = (sum, more) =>
  Object.fromEntries(FIELDS.map((field) => [field, (sum?.[field] ?? 0) + (more[field] ?? 0)]));

/**
 * Every figure here is a sum over netting sets, and is drawn as it grows.
 * @param {Panel} target
 * @param {string} path
 * @param {Json} extras
 * @param {(result: Json) => void} gather
 * @param {() => void} draw
 */
function sumOverSets(target, path, extras, gather, draw) {
  const [sets, terms] = [chosenSets(), { ...desk.terms(market), ...extras }];
  const callFor = (/** @type {Json[]} */ batch) => ({ path, body: { ...terms, netting_sets: batch } });
  const onResult = (/** @type {Json} */ result, /** @type {number} */ done) => {
    gather(result);
    target.say(`Only ${fixed(done)} of ${fixed(sets.length)} netting sets so far`, done / sets.length);
    target.results.classList.remove("empty", "failed");
    target.results.classList.toggle("stale", done < sets.length);
    drawers.set(target, draw);
    draw();
  };
  target.markStale();
  target.say("Running…");
  const finish = () => target.say(target === panel ? `${sizeOf(sets)}.` : "");
  return target.run(callFor(sets), finish, (_, signal) => inBatches(sets, callFor, onResult, signal));
}

/** @param {Json[]} own */
function runScenarios(own) {
  const wanted = [...STANDARD, ...own];
  /** @type {Json[]} */
  const changes = [];
  const gather = (/** @type {Json} */ result) =>
    wanted.forEach((_, at) => (changes[at] = added(changes[at], result.scenarios[at].change)));
  return sumOverSets(scenarios, "xva/scenarios", { scenarios: wanted }, gather, () => {
    const { field, gain } = measure();
    const range = rangeOf(changes.map((change) => change[field]));
    const rows = changes.map((change, at) => [
      wanted[at].name,
      bar([0, change[field]], range, tone(gain * change[field])),
      fixed(change[field]),
    ]);
    showTable(byId("scenario-table"), ["Scenario", "", `Change in ${field.toUpperCase()}`], rows);
  });
}

function runExplain() {
  if (!since.value) return explain.markEmpty();
  const [from, to] = [since.value, market.changes.size ? "Your quotes" : market.name];
  /** @type {Record<string, Json>} */
  const sums = {};
  const gather = (/** @type {Json} */ { base, explanation }) => {
    for (const part of [...Object.keys(CAUSES), "change", "figures"]) sums[part] = added(sums[part], explanation[part]);
    sums.base = added(sums.base, base);
  };
  sumOverSets(explain, "xva/scenarios", { market: from, later_market: market.reference() }, gather, () => {
    const { field, gain } = measure();
    const levels = [0];
    for (const cause of Object.keys(CAUSES)) levels.push(levels[levels.length - 1] + sums[cause][field]);
    const range = rangeOf(levels);
    const steps = Object.entries(CAUSES).map(([cause, name], at) => [
      name,
      bar([levels[at], levels[at + 1]], range, tone(gain * sums[cause][field])),
      fixed(sums[cause][field]),
    ]);
    showTable(
      byId("explain-table"),
      ["Cause", "", field.toUpperCase()],
      [
        [from, "", fixed(sums.base[field])],
        ...steps,
        ["Change", bar([0, sums.change[field]], range, "total"), fixed(sums.change[field])],
        [to, "", fixed(sums.figures[field])],
      ],
    );
  });
}
