/** Taking files: dropped anywhere on its view, chosen, or the template as a sample. */

import { send } from "./api.js";
import { download, find } from "./dom.js";
import { controls, requestOf } from "./form.js";

/** @import { Panel } from "./panel.js" */

const names = (/** @type {File[]} */ files) => files.map((file) => file.name).join(", ");

export class Drop {
  /** @type {File[]} */
  files = [];
  #form;

  /**
   * @param {Panel} panel
   * @param {() => void} onFile
   */
  constructor(panel, onFile) {
    this.#form = panel.form;
    const zone = find(".drop", HTMLElement, panel.root);
    const input = find("input", HTMLInputElement, zone);
    const take = async (/** @type {File[]} */ ...files) => {
      if (!files.length) return;
      // A browser refuses to read a file again once it has changed on disk.
      this.files = await Promise.all(files.map(async (file) => new File([await file.arrayBuffer()], file.name)));
      find("strong", HTMLElement, zone).textContent = files.length > 3 ? `${files.length} files` : names(files);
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
    input.onchange = () => attempt(take(...(input.files ?? [])));

    const view = panel.results;
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      view.addEventListener(type, (event) => {
        event.preventDefault();
        view.classList.toggle("dropping", type === "dragover");
        if (type === "drop") attempt(take(...(event.dataTransfer?.files ?? [])));
      });
    }
  }

  /**
   * The form's fields and the files, as a call. Nothing until there is a file.
   * @param {string} path
   * @param {import("./api.js").Json} [extras]
   * @returns {import("./api.js").Call | undefined}
   */
  call(path, extras = {}) {
    const options = controls(find(".reading", HTMLElement, this.#form));
    const body = { ...extras, ...requestOf(controls(this.#form).filter((control) => !options.includes(control))) };
    const hasXml = this.files.some((file) => /\.(xml|fpml|zip)$/i.test(file.name));
    const used = options.filter((control) => hasXml || !control.closest(".xml"));
    return this.files.length ? { path, body, upload: { files: this.files, options: requestOf(used) } } : undefined;
  }
}
