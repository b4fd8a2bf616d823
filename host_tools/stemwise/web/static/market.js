// The market's editor. It holds the document, and asks the server what each edit gives.

import { button, byId, make, update } from "./dom.js";
import { clearFailures, showFailure, unsaved } from "./forms.js";
import { conclude, failureOf, latestOnly, run } from "./jobs.js";
import { Forms } from "./market_forms.js";
import { gridOf } from "./market_grids.js";
import { cellsOf, priceUnit, ROWS, same, setCells } from "./market_tables.js";
import { complaintAbout } from "./numbers.js";
import { explainTerms } from "./terms.js";

/** @typedef {import("./market_tables.js").Table} Table */
/** @typedef {{keys: (string | number)[], cause: string}} Fault */

const PAUSE_MS = 700; // after an edit, before the slower figures are asked for
const HELP =
  "Type over a cell, or select with Shift and the arrows, and copy or paste as in Excel. x is not bought. A table with its lengths and diameters is pasted into the top left corner.";

/** @type {Map<Table, number>} */
const numbers = new Map();

/** Tells a table from its copy. @param {Table} table */
function numberOf(table) {
  if (!numbers.has(table)) numbers.set(table, numbers.size);
  return numbers.get(table);
}

/** A file's keys, such as min_diameter_cm, as words. @param {string} cause */
function inPlainWords(cause) {
  const text = cause.replace(/'?\b([a-z]+(?:_[a-z0-9]+)+)\b'?/g, (_, key) =>
    key
      .replace(/_(m|cm|mm|in|ft)$/, "")
      .replaceAll("_", " ")
      .replace(/^min diameter/, "the least top diameter"),
  );
  return `${text.replace(/^should/, "This should")}.`;
}

class Editor {
  /** @param {{document: Table, digest: string, scales: string[]}} data */
  constructor({ document: market, digest, scales }) {
    this.market = market;
    this.saved = structuredClone(market);
    this.digest = digest;
    this.scales = scales;
    this.file = byId("market").dataset.file ?? "";
    this.place = 0; // of the log type that is shown
    /** @type {Record<"undo" | "redo", {market: Table, place: number}[]>} */
    this.history = { undo: [], redo: [] };
    /** @type {Record<string, ReturnType<typeof gridOf>>} */
    this.grids = {};
    /** @type {Fault | undefined} */
    this.fault = undefined;
    this.edits = 0;
    this.timer = 0;
    this.askQuickly = latestOnly(() => this.ask(false));
    this.askFully = latestOnly(() => this.ask(true));
  }

  get log() {
    return this.market.log[this.place];
  }

  /** @param {() => void} change */
  edit = (change) => {
    const before = { market: structuredClone(this.market), place: this.place };
    change();
    if (!same(before.market, this.market)) this.history = { undo: [...this.history.undo, before], redo: [] };
    this.changed();
  };

  /** @param {"undo" | "redo"} way */
  step(way) {
    const state = this.history[way].pop();
    if (!state) return;
    this.history[way === "undo" ? "redo" : "undo"].push({ market: this.market, place: this.place });
    ({ market: this.market, place: this.place } = state);
    this.changed();
  }

  changed() {
    this.edits += 1;
    this.fault = undefined;
    this.draw();
    byId("outcome").classList.add("stale");
    this.askQuickly();
  }

  /** @param {import("./market_tables.js").Kind} kind */
  grid(kind) {
    const saved = () => this.saved.log.find((/** @type {Table} */ own) => own.name === this.log.name);
    const name = `${this.place} ${kind} ${"length_ft" in this.log}`;
    this.grids[name] ??= gridOf(kind, this.place, { log: () => this.log, saved, edit: this.edit });
    return this.grids[name];
  }

  /** @param {number} place */
  show(place) {
    this.place = place;
    this.draw();
  }

  drawTypes() {
    const logs = this.market.log;
    /** @param {number} by */
    const move = (by) => {
      logs.splice(this.place + by, 0, ...logs.splice(this.place, 1));
      this.place += by;
    };
    const add = () => {
      const { imported: _, ...copy } = structuredClone(this.log);
      logs.splice(++this.place, 0, { ...copy, name: `new log type ${logs.length + 1}` });
    };
    const remove = () => {
      logs.splice(this.place, 1);
      this.place = Math.min(this.place, logs.length - 1);
    };
    const tabs = logs.map((/** @type {Table} */ log, /** @type {number} */ place) =>
      button(String(log.name), () => this.show(place), {
        id: `type-${place}`,
        "aria-pressed": String(place === this.place),
      }),
    );
    /** @param {string} title @param {() => void} change @param {boolean} [disabled] */
    const tool = (title, change, disabled) =>
      button(title, () => this.edit(change), { id: title.replaceAll(" ", "-"), disabled });
    const distribute = () => {
      const [lengths, [top, ...prices]] = cellsOf(this.log, "prices");
      this.log.distribution = [];
      setCells(this.log, "shares", [lengths, [top, ...prices.map((own) => (own === "x" ? 0 : 10))]]);
    };
    const shares = ROWS.shares in this.log;
    const types = [...tabs, tool("+ Add a log type", add)];
    const type = [
      make("h3", {}, `Prices of ${this.log.name}, ${this.market.currency ?? ""} per ${priceUnit(this.log)}`),
      this.grid("prices").element,
      make("p", { class: "soft wide" }, HELP),
      ...(shares
        ? [make("h3", {}, "Length distribution: the wanted shares in each row"), this.grid("shares").element]
        : []),
      make("h3", {}, "Its limits"),
      ...new Forms(this.market, this.edit).logType(this.place, this.scales),
      make(
        "div",
        { class: "buttons tools" },
        shares
          ? tool("Remove the length distribution", () =>
              ["distribution", "distribution_by"].map((key) => delete this.log[key]),
            )
          : tool("Add a length distribution", distribute),
        tool("Higher priority", () => move(-1), this.place === 0),
        tool("Lower priority", () => move(1), this.place === logs.length - 1),
        tool("Remove this log type", remove, logs.length === 1),
      ),
    ];
    return { types, type };
  }

  draw() {
    const forms = new Forms(this.market, this.edit);
    const parts = { ...this.drawTypes(), constraints: forms.constraints(this.place), whole: forms.whole() };
    const { market } = this;
    const tables = [market, this.log, ...market.log, ...(market.constraint ?? []), ...(market.species ?? [])];
    const subject = tables.map(numberOf).join();
    for (const [id, fresh] of Object.entries(parts)) update(byId(id), fresh, subject);
    explainTerms(byId("type"));
    for (const { grid } of Object.values(this.grids)) if (grid.table.isConnected) grid.draw();
    const edited = !same(this.market, this.saved);
    unsaved[edited ? "add" : "delete"](this);
    byId("to-plan").textContent = edited ? "Save and plan" : "Plan";
    byId("unsaved").textContent = edited ? "Not saved" : "";
    for (const way of /** @type {const} */ (["undo", "redo"]))
      byId(way).toggleAttribute("disabled", !this.history[way].length);
    this.markFault();
  }

  markFault() {
    const root = byId("market");
    for (const old of root.querySelectorAll(".failure")) old.remove();
    for (const old of root.querySelectorAll("[aria-invalid]")) old.removeAttribute("aria-invalid");
    if (!this.fault) return;
    const { keys, cause } = this.fault;
    /** @type {any} */
    let value = this.market;
    for (const key of keys) value = typeof value === "object" ? value?.[key] : value;
    const words =
      typeof value === "string" && /valid (number|integer)/.test(cause) ? complaintAbout(value) : "";
    const table = this.market[keys[0]]?.[keys[1]];
    const where = table ? (table.name ?? `Constraint ${Number(keys[1]) + 1}`) : "The market";
    const plain = words || inPlainWords(cause);
    const summary = failureOf({ failure: `${where}: ${plain}` });
    const place = keys[0] === "log" && typeof keys[1] === "number" ? keys[1] : this.place;
    if (place !== this.place)
      summary.append(
        " ",
        button("Show it", () => this.show(place)),
      );
    byId("fault").append(summary);
    if (place !== this.place) return;
    const paths = [`${keys.join("/")}/0`, ...keys.map((_, n) => keys.slice(0, keys.length - n).join("/"))];
    const [own] = paths.flatMap((path) => [...root.querySelectorAll(`[data-path="${CSS.escape(path)}"]`)]);
    const note = make("p", { class: "failure" }, plain);
    if (own?.matches("td, th, input, select")) own.setAttribute("aria-invalid", "true");
    if (own) (own.closest(".scroll, .fields, .row, fieldset") ?? own).after(note);
    else if (keys[0] === "log") byId("type").querySelector(".scroll")?.after(note);
  }

  fields() {
    const stems = /** @type {HTMLSelectElement | null} */ (document.getElementById("stems-field"));
    return { file: [this.file], stems: [stems?.value ?? ""], document: [JSON.stringify(this.market)] };
  }

  /** @param {boolean} held whether the constraints are to be held, which is slower */
  async ask(held) {
    const edits = this.edits;
    const fields = { ...this.fields(), held: [held ? "yes" : ""] };
    const reply = await run("market.outcome", fields, { lane: held ? "market, held" : "market" });
    if (edits !== this.edits) return;
    this.fault = reply.data?.fault;
    this.markFault();
    if (this.fault) return;
    const outcome = byId("outcome");
    outcome.classList.remove("stale");
    if (reply.failure) outcome.replaceChildren(failureOf(reply));
    else outcome.innerHTML = reply.html ?? "";
    explainTerms(outcome);
    clearTimeout(this.timer);
    if (!held && reply.data?.steered) this.timer = window.setTimeout(this.askFully, PAUSE_MS);
  }

  /** @param {HTMLElement} pressed @param {string} task @param {import("./jobs.js").Fields} [more] */
  async send(pressed, task, more = {}) {
    clearFailures();
    const sent = structuredClone(this.market);
    const reply = await run(task, { ...this.fields(), digest: [this.digest], ...more }, { label: "Saving" });
    if (reply.failure) showFailure(pressed.closest(".toolbar") ?? pressed, reply);
    if (reply.data?.digest) {
      [this.digest, this.saved] = [reply.data.digest, sent];
      this.changed();
    }
    if (reply.go) unsaved.delete(this);
    conclude(reply);
  }
}

/** @param {{document: Table, digest: string, scales: string[]}} data */
export function start(data) {
  const editor = new Editor(data);
  const copyName = () => prompt("Name of the copy", `${editor.file.replace(/^.*\/|\.toml$/gi, "")} copy`);
  /** @type {Record<string, (pressed: HTMLElement) => unknown>} */
  const actions = {
    undo: () => editor.step("undo"),
    redo: () => editor.step("redo"),
    save: (pressed) => editor.send(pressed, "market.save"),
    "save-copy": (pressed) => {
      const name = copyName();
      if (name) editor.send(pressed, "market.save", { copy: [name] });
    },
    "to-plan": (pressed) =>
      editor.send(pressed, "market.plan", { edited: [unsaved.has(editor) ? "yes" : ""] }),
    "export-pin": (pressed) => editor.send(pressed, "market.export"),
    "export-xlsx": (pressed) => editor.send(pressed, "market.export", { as: ["xlsx"] }),
  };
  for (const [id, action] of Object.entries(actions)) {
    document.getElementById(id)?.addEventListener("click", () => action(byId(id)));
  }
  document.getElementById("stems-field")?.addEventListener("change", () => {
    const { file, stems } = editor.fields();
    history.replaceState(null, "", `?${new URLSearchParams({ file: file[0], stems: stems[0] })}`);
    editor.changed();
  });
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const key = event.key.toLowerCase();
    const typing = event.target instanceof HTMLInputElement;
    const id = key === "s" ? "save" : typing ? "" : { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
    if (!id) return;
    event.preventDefault();
    if (typing) event.target.blur();
    actions[id](byId(id));
  });
  for (const kind of /** @type {const} */ (["copy", "cut", "paste"])) {
    document.addEventListener(kind, (event) => {
      for (const { grid } of Object.values(editor.grids)) grid.onClipboard(event);
    });
  }
  editor.changed();
}
