/** Taking files: dropped anywhere on a view, chosen, or the templates as a sample. */

import { send } from "./api.js";
import { download, find, fromTemplate } from "./dom.js";
import { controls, requestOf } from "./form.js";

/**
 * @import { Upload } from "./api.js"
 * @import { Panel } from "./panel.js"
 */

export class Drop {
  /** @type {File[]} */
  files = [];
  #zone;
  #options;
  #onFiles;
  #prompt;

  /**
   * @param {Panel} panel
   * @param {() => void} onFiles
   */
  constructor(panel, onFiles) {
    this.#onFiles = onFiles;
    const zone = (this.#zone = find(".drop", HTMLElement, panel.root));
    this.#prompt = find("strong", HTMLElement, zone).textContent;
    this.#options = find(".reading", HTMLElement, panel.form);
    this.#options.prepend(fromTemplate("reading-options"));
    zone.append(fromTemplate("drop-buttons"));
    const input = find("input", HTMLInputElement, zone);
    const attempt = (/** @type {Promise<unknown>} */ work) => work.catch((error) => panel.fail(error));
    /** @type {(ending: string) => Promise<File[]>} */
    const templates = (ending) => {
      const names = (zone.dataset.templates ?? "").split(" ").map((name) => `${name}.${ending}`);
      const fetched = async (/** @type {string} */ name) => (await send({ path: `templates/${name}` })).blob();
      return Promise.all(names.map(async (name) => new File([await fetched(name)], name)));
    };
    const button = (/** @type {string} */ name) => find(`.${name}`, HTMLButtonElement, zone);
    button("choose").onclick = () => input.click();
    button("sample").onclick = () => attempt(templates("csv").then((files) => this.take(files)));
    button("template").onclick = () =>
      attempt(templates("xlsx").then((files) => files.forEach((file) => download(file, file.name))));
    input.onchange = () => attempt(this.take([...(input.files ?? [])]).then(() => (input.value = "")));

    const view = panel.results;
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      view.addEventListener(type, (event) => {
        event.preventDefault();
        view.classList.toggle("dropping", type === "dragover");
        if (type === "drop") attempt(this.take([...(event.dataTransfer?.files ?? [])]));
      });
    }
  }

  /**
   * A zone that `adds` keeps its earlier files, but for those of the same name.
   * @param {File[]} files
   */
  async take(files) {
    if (!files.length) return;
    // A browser refuses to read a file again once it has changed on disk.
    const copies = await Promise.all(files.map(async (file) => new File([await file.arrayBuffer()], file.name)));
    const earlier = "adds" in this.#zone.dataset ? this.files : [];
    this.hold([...earlier.filter((old) => !files.some((file) => file.name === old.name)), ...copies]);
    this.#onFiles();
  }

  /** @param {File[]} files */
  hold(files) {
    this.files = files;
    const names = files.length > 5 ? `${files.length} files` : files.map((file) => file.name).join(", ");
    find("strong", HTMLElement, this.#zone).textContent = names || this.#prompt;
  }

  /** @returns {Upload} The files, and the form's options for reading them. */
  upload() {
    const hasXml = this.files.some((file) => /\.(xml|fpml|zip)$/i.test(file.name));
    const used = controls(this.#options).filter((control) => hasXml || !control.closest(".xml"));
    const { every_row: everyRow = "", ...options } = requestOf(used);
    for (const [, name, value] of everyRow.matchAll(/([\w.]+)\s*=\s*([^,;]*)/g)) options[name] = value.trim();
    return { files: this.files, options };
  }
}

/** The fields of a form that are the request's own, and not options for reading its files. @param {ParentNode} form */
export const fieldsOf = (form) => requestOf(controls(form).filter((control) => !control.closest(".reading")));
