/** The bar at the top, and the address: which view, which snapshot, which stored portfolio and which key. */

import { Refusal, apiKey, ask } from "./api.js";
import * as book from "./book.js";
import * as cip from "./cip.js";
import * as curves from "./curves.js";
import { desk } from "./desk.js";
import { byId, find, offer } from "./dom.js";
import * as draft from "./draft.js";
import * as history from "./history.js";
import { Market } from "./market.js";
import * as pretrade from "./pretrade.js";
import * as risk from "./risk.js";
import * as ticket from "./ticket.js";

/** @type {Record<string, {show: (market: Market) => void}>} */
const VIEWS = { market: draft, curves, book, pretrade, risk, ticket, cip, history };

const picker = find("#snapshot", HTMLSelectElement);
const key = find("#key", HTMLInputElement);
const [banner, reset] = ["banner", "reset"].map(byId);

/** @type {Market | undefined} */
let market;
/** The views that show the market and the book as they now stand. @type {Set<string>} */
const current = new Set();
let loads = 0;

const asked = (/** @type {string} */ name) => new URLSearchParams(location.search).get(name);

/**
 * @param {string} name
 * @param {string | undefined} value
 */
function keepInAddress(name, value) {
  const address = new URL(location.href);
  if (value) address.searchParams.set(name, value);
  else address.searchParams.delete(name);
  window.history.replaceState(null, "", address);
}

function shownView() {
  const name = location.hash.slice(1).replace(/^xva$/, "book");
  return Object.hasOwn(VIEWS, name) ? name : "curves";
}

function showView() {
  const name = shownView();
  for (const view of Object.keys(VIEWS)) {
    const link = find(`nav [href="#${view}"]`, HTMLElement);
    byId(view).hidden = view !== name;
    link.ariaCurrent = view === name ? "page" : null;
    if (view === name) document.title = `${link.textContent} · xvad`;
  }
  if (!market) return;
  // A quote starts from the netting set that was opened last.
  if (!current.has(name) || (name === "pretrade" && desk.openSet)) VIEWS[name].show(market);
  current.add(name);
}

function noteChanges() {
  const count = market?.changes.size ?? 0;
  reset.hidden = count === 0;
  reset.textContent = `Reset ${count} changed ${count === 1 ? "quote" : "quotes"}`;
  current.clear();
}

/** Takes the snapshot that the address names: its latest version, or the one after an `@`. */
async function load() {
  const ordinal = ++loads;
  try {
    const names = /** @type {{name: string}[]} */ ((await ask({ path: "snapshots" })).snapshots).map(
      ({ name }) => name,
    );
    const wanted = asked("snapshot") ?? (names.includes("demo") ? "demo" : names[0]);
    if (!wanted) throw new Error("the server has no snapshot; store one with PUT /v1/snapshots/{name}");
    picker.length = 0;
    offer(picker, [...new Set([...names, wanted])], [wanted]);
    const loaded = await Market.load(wanted);
    if (ordinal !== loads) return;
    showFailure(undefined);
    const portfolio = asked("portfolio");
    if (portfolio && !desk.book) await desk.holdStored(portfolio).catch(showFailure);
    market = loaded;
    market.addEventListener("change", noteChanges);
    desk.offerTerms(market);
    byId("as-of").textContent = `${market.name} as of ${market.source.as_of}`;
    noteChanges();
    showView();
  } catch (error) {
    if (ordinal === loads) showFailure(error);
  }
}

/** @param {string} name */
function switchTo(name) {
  keepInAddress("snapshot", name);
  load();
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
picker.addEventListener("change", () => switchTo(picker.value));
document.addEventListener("saved", (event) => switchTo(/** @type {CustomEvent} */ (event).detail));
desk.addEventListener("change", () => {
  keepInAddress("portfolio", desk.book?.isStored ? desk.book.name.split("@")[0] : undefined);
  for (const view of ["pretrade", "risk"]) current.delete(view);
  // The book may arrive after its own view has been left.
  if (desk.book && ["pretrade", "risk"].includes(shownView())) showView();
});
reset.addEventListener("click", () => {
  market?.reset();
  showView();
});
window.addEventListener("hashchange", () => {
  // Going back may bring an earlier snapshot's address with it.
  if (market && (asked("snapshot") ?? picker.value) !== picker.value) load();
  else keepInAddress("snapshot", market && picker.value);
  showView();
});
// A file that misses its target must not replace the page.
for (const type of ["dragover", "drop"]) window.addEventListener(type, (event) => event.preventDefault());

showView();
load();
