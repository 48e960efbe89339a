/** A call as a shell command. */

import { address, apiKey } from "./api.js";
import { find } from "./dom.js";

/**
 * The timer that gives each button its label back.
 * @type {WeakMap<HTMLButtonElement, number>}
 */
const timers = new WeakMap();

/** @param {string} text */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * The key is left to a variable, so the command is safe to paste into a chat.
 * @param {import("./api.js").Call} call
 */
function command({ path, body, upload }) {
  const words = [`curl -sS ${quoted(address(path))}`];
  if (apiKey.get()) words.push('-H "Authorization: Bearer $XVAD_KEY"');
  if (upload) {
    const fields = Object.entries({ request: JSON.stringify(body), ...upload.options });
    words.push(...fields.map(([name, value]) => `--form-string ${quoted(`${name}=${value}`)}`));
    for (const { name } of upload.files) words.push(`-F ${quoted(`file=@"${name.replace(/["\\]/g, "\\$&")}"`)}`);
  } else {
    words.push(`-d ${quoted(JSON.stringify(body))}`);
  }
  return words.join(" \\\n  ");
}

/**
 * @param {import("./api.js").Call} call
 * @param {HTMLButtonElement} button
 */
export async function copyAsCurl(call, button) {
  try {
    await navigator.clipboard.writeText(command(call));
    button.textContent = "Copied";
    clearTimeout(timers.get(button));
    const timer = setTimeout(() => (button.textContent = "Copy as curl"), 1500);
    timers.set(button, timer);
  } catch {
    // A page on plain HTTP, other than localhost, has no clipboard.
    const dialog = find("#curl-dialog", HTMLDialogElement);
    const text = find("textarea", HTMLTextAreaElement, dialog);
    text.value = command(call);
    find("button", HTMLButtonElement, dialog).onclick = () => dialog.close();
    dialog.showModal();
    text.select();
  }
}
