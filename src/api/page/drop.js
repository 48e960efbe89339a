/** Taking a table: dropped anywhere on its view, chosen, or the template as a sample. */

import { send } from "./api.js";
import { download, find } from "./dom.js";
import { controls, requestOf } from "./form.js";

/** @import { Panel } from "./panel.js" */

export class Drop {
  /** @type {File | undefined} */
  file;
  #form;

  /**
   * @param {Panel} panel
   * @param {() => void} onFile
   */
  constructor(panel, onFile) {
    this.#form = panel.form;
    const zone = find(".drop", HTMLElement, panel.root);
    const input = find("input", HTMLInputElement, zone);
    const take = async (/** @type {File | undefined} */ file) => {
      if (!file) return;
      // A browser refuses to read a file again once it has changed on disk.
      this.file = new File([await file.arrayBuffer()], file.name);
      find("strong", HTMLElement, zone).textContent = file.name;
      find("span", HTMLElement, zone).textContent = "Drop another to replace it";
      input.value = "";
      onFile();
    };
    const attempt = (/** @type {Promise<void>} */ work) => work.catch((error) => panel.fail(error));
    const template = async (/** @type {string} */ ending) => {
      const name = `${zone.dataset.template}.${ending}`;
      return new File([await (await send({ path: `templates/${name}` })).blob()], name);
    };
    const button = (/** @type {string} */ name) => find(`.${name}`, HTMLButtonElement, zone);
    button("choose").onclick = () => input.click();
    button("sample").onclick = () => attempt(template("csv").then(take));
    button("template").onclick = () => attempt(template("xlsx").then((file) => download(file, file.name)));
    input.onchange = () => attempt(take(input.files?.[0]));

    const view = panel.results;
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      view.addEventListener(type, (event) => {
        event.preventDefault();
        view.classList.toggle("dropping", type === "dragover");
        if (type === "drop") attempt(take(event.dataTransfer?.files[0]));
      });
    }
  }

  /**
   * The form's fields and the file, as a call. Nothing until there is a file.
   * @param {string} path
   * @param {import("./api.js").Json} [extras]
   * @returns {import("./api.js").Call | undefined}
   */
  call(path, extras = {}) {
    const options = controls(find(".reading", HTMLElement, this.#form));
    const body = { ...extras, ...requestOf(controls(this.#form).filter((control) => !options.includes(control))) };
    return this.file && { path, body, upload: { file: this.file, options: requestOf(options) } };
  }
}
