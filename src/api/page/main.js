/** The bar at the top: which view, which snapshot and which key. */

import { Refusal, apiKey, ask } from "./api.js";
import * as cip from "./cip.js";
import * as curves from "./curves.js";
import { byId, find, offer } from "./dom.js";
import * as history from "./history.js";
import { Market } from "./market.js";
import * as ticket from "./ticket.js";
import * as xva from "./xva.js";

/** @type {Record<string, {show: (market: Market) => void}>} */
const VIEWS = { curves, ticket, cip, history, xva };

const picker = find("#snapshot", HTMLSelectElement);
const key = find("#key", HTMLInputElement);
const [banner, reset] = ["banner", "reset"].map(byId);

/** @type {Market | undefined} */
let market;
/** The views that show the market as it now stands. @type {Set<string>} */
const current = new Set();
let loads = 0;

function showView() {
  const name = Object.keys(VIEWS).find((view) => location.hash === `#${view}`) ?? "curves";
  for (const view of Object.keys(VIEWS)) {
    byId(view).hidden = view !== name;
    find(`nav [href="#${view}"]`, HTMLElement).ariaCurrent = view === name ? "page" : null;
  }
  if (market && !current.has(name)) VIEWS[name].show(market);
  current.add(name);
}

function noteChanges() {
  const count = market?.changes.size ?? 0;
  reset.hidden = count === 0;
  reset.textContent = `Reset ${count} changed ${count === 1 ? "quote" : "quotes"}`;
  current.clear();
}

/** Takes the latest version of the chosen snapshot. */
async function load() {
  const ordinal = ++loads;
  try {
    const { snapshots } = await ask({ path: "snapshots" });
    offer(
      picker,
      snapshots.map((/** @type {{name: string}} */ snapshot) => snapshot.name),
      ["demo"],
    );
    if (!picker.value) throw new Error("the server has no snapshot; store one with PUT /v1/snapshots/{name}");
    const loaded = await Market.load(picker.value);
    if (ordinal !== loads) return;
    market = loaded;
    market.addEventListener("change", noteChanges);
    byId("as-of").textContent = `${market.name} as of ${market.source.as_of}`;
    showFailure(undefined);
    noteChanges();
    showView();
  } catch (error) {
    if (ordinal === loads) showFailure(error);
  }
}

/** @param {unknown} error */
function showFailure(error) {
  const needsKey = error instanceof Refusal && error.status === 401;
  banner.hidden = !error;
  banner.textContent = error instanceof Error ? error.message : "";
  if (needsKey && !apiKey.get()) banner.textContent = "This server needs an API key. Type it above and press Enter.";
  key.ariaInvalid = needsKey ? "true" : null;
  if (needsKey) key.focus();
}

key.value = apiKey.get();
key.addEventListener("change", () => {
  apiKey.set(key.value.trim());
  load();
});
byId("key-form").addEventListener("submit", (event) => event.preventDefault());
picker.addEventListener("change", load);
reset.addEventListener("click", () => {
  market?.reset();
  showView();
});
window.addEventListener("hashchange", showView);
// A file that misses its target must not replace the page.
for (const type of ["dragover", "drop"]) window.addEventListener(type, (event) => event.preventDefault());

showView();
load();
