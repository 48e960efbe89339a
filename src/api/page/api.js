/** Calls to the public API. */

import { placeOf } from "./notes.js";

/**
 * @typedef {{pointer: string, code: string, detail: string, file?: string, place?: string}} Note
 * @typedef {Record<string, any>} Json A request or a result, as the OpenAPI document describes it.
 * @typedef {object} Call
 * @property {string} path From `v1/`.
 * @property {Json} [body]
 * @property {Upload} [upload] With it, the body is the form's `request`.
 * @typedef {{files: File[], options: Record<string, string>}} Upload
 */

const KEY_ITEM = "xvad-key";

/** The key lasts as long as the tab. */
export const apiKey = {
  get: () => sessionStorage.getItem(KEY_ITEM) ?? "",
  set: (/** @type {string} */ key) => sessionStorage.setItem(KEY_ITEM, key),
};

export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {Note[]} errors
   */
  constructor(status, errors) {
    super(errors[0]?.detail);
    this.status = status;
    this.errors = errors;
  }
}

/** @param {string} path */
export const address = (path) => new URL(`v1/${path}`, document.baseURI).href;

/**
 * @param {Call} call
 * @param {{signal?: AbortSignal, method?: string, accept?: string, ifMatch?: string}} [settings]
 */
export async function send(call, { signal, method = call.body ? "POST" : "GET", accept = "*/*", ifMatch } = {}) {
  const headers = new Headers({ accept });
  if (ifMatch) headers.set("if-match", ifMatch);
  if (apiKey.get()) headers.set("authorization", `Bearer ${apiKey.get()}`);
  const response = await fetch(address(call.path), { method, headers, signal, body: encode(call) });
  if (response.ok) return response;
  // A proxy's refusal is not one of our problems.
  const other = { errors: [{ pointer: "", code: "unavailable", detail: `the server answered ${response.status}` }] };
  throw new Refusal(response.status, placed((await response.json().catch(() => other)).errors ?? other.errors, call));
}

/** @type {(notes: Note[], call: Call) => Note[]} */
const placed = (notes, { body }) => notes.map((note) => ({ ...note, place: placeOf(note.pointer, body) }));

/**
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<Json>}
 */
export async function ask(call, signal) {
  const result = await (await send(call, { signal })).json();
  return result.warnings ? { ...result, warnings: placed(result.warnings, call) } : result;
}

/** @param {Call} call */
function encode({ body, upload }) {
  if (!upload) return body && JSON.stringify(body);
  const form = new FormData();
  form.append("request", JSON.stringify(body));
  for (const [name, value] of Object.entries(upload.options)) form.append(name, value);
  for (const file of upload.files) form.append("file", file);
  return form;
}

/**
 * Runs the call as a job, to hear its progress. Aborting cancels the job.
 * @param {Call} call
 * @param {AbortSignal} signal
 * @param {(status: Json) => void} onStatus
 * @returns {Promise<Json>} The result, with the job's id as `job`.
 */
export async function runJob(call, signal, onStatus) {
  // The submission is left to finish, since only its answer names the job to cancel.
  const job = await ask({ ...call, path: `jobs?route=${call.path}` });
  const path = `jobs/${job.id}`;
  let status = job;
  try {
    while (["queued", "running"].includes(status.status)) {
      for await (status of events(`${path}/events`, signal)) onStatus(status);
    }
    signal.throwIfAborted();
  } finally {
    if (signal.aborted) await send({ path: `${path}/cancel` }, { method: "POST" });
  }
  // A job keeps no table, so its errors have no rows. The route itself gives them.
  if (status.status === "failed") return ask(call, signal);
  const result = await ask({ path: `${path}/result` }, signal);
  return { ...result, job: job.id, warnings: [...(job.warnings ?? []), ...result.warnings] };
}

/**
 * Server-sent events. `EventSource` cannot send a key.
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Json>}
 */
async function* events(path, signal) {
  const reader = (await send({ path }, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    yield* lines.filter((line) => line.startsWith("data:")).map((line) => JSON.parse(line.slice("data:".length)));
  }
}
