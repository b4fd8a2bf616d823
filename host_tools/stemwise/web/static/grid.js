// A grid that works like a spreadsheet. Its first row and its first column are headings, which can
// be edited too. It keeps no figures of its own: it reads them from its model, and writes them there.

import { make } from "./dom.js";
import { figureOr, readingsOf, tidy } from "./numbers.js";

/** @typedef {(number | string)[][]} Cells */
/** @typedef {[number, number]} At A row and a column. */
/**
 * @typedef {object} Model
 * @property {string} label
 * @property {string} corner
 * @property {number | string} blank what an emptied cell holds
 * @property {() => Cells} read
 * @property {(cells: Cells) => void} write
 * @property {(row: number, column: number) => string} path of the cell in the document
 * @property {(row: number, column: number) => unknown} saved the cell's value in the saved market
 * @property {(text: string) => void} refuse
 */

/** @type {Record<string, At>} */
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const DECIMAL_MARK = (0.5).toLocaleString().includes(",") ? "," : ".";

export class Grid {
  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    /** @type {At} */
    this.at = [1, 1];
    /** The selection's other corner. @type {At} */
    this.anchor = [1, 1];
    this.touched = false; // until then, nothing counts as selected
    /** @type {HTMLInputElement | null} */
    this.editor = null;
    this.table = make("table", {
      class: "sheet",
      role: "grid",
      "aria-label": model.label,
      "aria-multiselectable": "true",
      keydown: (event) => this.onKey(event),
      mousedown: (event) => this.onPointer(event, true),
      mouseover: (event) => event.buttons === 1 && this.onPointer(event, false),
      dblclick: () => this.edit(),
      focusin: () => this.touched || this.select(this.at),
    });
    this.draw();
  }

  /** @param {At} at */
  cell([row, column]) {
    return this.table.rows[row].cells[column];
  }

  draw() {
    const { model, table } = this;
    const cells = model.read();
    const focused = table.contains(document.activeElement);
    this.editor = null;
    const rows = cells.map((values, row) => {
      const own = values.map((value, column) => {
        const heading = !row || !column;
        const edited = !heading && value !== model.saved(row, column);
        const attributes = {
          role: row ? (column ? "gridcell" : "rowheader") : "columnheader",
          class: row || column ? edited && "edited" : "corner",
          title: edited && `Was ${model.saved(row, column) ?? "not there"}`,
          "data-path": Boolean(row || column) && model.path(row, column),
        };
        return make(heading ? "th" : "td", attributes, row || column ? String(value) : model.corner);
      });
      return make("tr", {}, ...own);
    });
    table.replaceChildren(make("tbody", {}, ...rows));
    this.mark(focused);
  }

  /** @param {At} at @returns {At} */
  within([row, column]) {
    const { rows } = this.table;
    return [
      Math.max(0, Math.min(row, rows.length - 1)),
      Math.max(0, Math.min(column, rows[0].cells.length - 1)),
    ];
  }

  /** @returns {At[][]} */
  selection() {
    const [rows, columns] = [0, 1].map((side) => {
      const first = Math.min(this.at[side], this.anchor[side]);
      return Array.from({ length: Math.abs(this.at[side] - this.anchor[side]) + 1 }, (_, n) => first + n);
    });
    return rows.map((row) => columns.map((column) => /** @type {At} */ ([row, column])));
  }

  /** @param {boolean} focus */
  mark(focus) {
    [this.at, this.anchor] = [this.within(this.at), this.within(this.anchor)];
    const chosen = new Set(
      this.touched
        ? this.selection()
            .flat()
            .map((at) => this.cell(at))
        : [],
    );
    for (const cell of this.table.querySelectorAll("td, th")) {
      cell.setAttribute("aria-selected", String(chosen.has(/** @type {HTMLTableCellElement} */ (cell))));
      cell.setAttribute("tabindex", cell === this.cell(this.at) ? "0" : "-1");
    }
    if (focus) this.cell(this.at).focus();
  }

  /** @param {At} at @param {At} [anchor] */
  select(at, anchor = at) {
    [this.at, this.anchor, this.touched] = [at, anchor, true];
    this.mark(true);
  }

  /** @param {MouseEvent} event @param {boolean} pressed */
  onPointer(event, pressed) {
    const cell = /** @type {Element} */ (event.target).closest("td, th");
    if (!(cell instanceof HTMLTableCellElement) || event.target === this.editor) return;
    if (!pressed && (this.editor || !this.table.contains(document.activeElement))) return;
    event.preventDefault();
    /** @type {At} */
    const at = [/** @type {HTMLTableRowElement} */ (cell.parentElement).rowIndex, cell.cellIndex];
    this.commit();
    this.select(at, pressed && !event.shiftKey ? at : this.anchor);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const { key, shiftKey } = event;
    const command = (event.ctrlKey || event.metaKey) && !event.altKey;
    const far = command ? Number.MAX_SAFE_INTEGER : 1;
    const typing = this.editor?.dataset.typed === "";
    /** @type {At | undefined} */
    let step = !this.editor || typing ? STEPS[key] : undefined;
    if (key === "Enter") step = [shiftKey ? -1 : 1, 0];
    if (key === "Tab" && this.editor) step = [0, shiftKey ? -1 : 1];
    if (step) {
      this.commit();
      const to = this.within([this.at[0] + step[0] * far, this.at[1] + step[1] * far]);
      const at = command
        ? /** @type {At} */ (to.map((own, side) => (step[side] ? Math.max(own, 1) : own)))
        : to;
      this.select(at, shiftKey && key in STEPS ? this.anchor : at);
    } else if (this.editor) {
      if (key !== "Escape") return;
      this.editor = null;
      this.draw();
    } else if (command && key === "a") this.select(this.within([far, far]), [1, 1]);
    else if (key === "Home" || key === "End")
      this.select(this.within([this.at[0], key === "Home" ? 1 : Number.MAX_SAFE_INTEGER]));
    else if (key === "F2") this.edit();
    else if (key === "Delete" || key === "Backspace") this.change(() => this.model.blank);
    else if (key.length === 1 && !command) this.edit(key);
    else return;
    event.preventDefault();
  }

  /** @param {string} [typed] the key that starts it, in place of the cell's value */
  edit(typed) {
    const [row, column] = this.at;
    if (this.editor || !(row || column)) return;
    const editor = make("input", { "aria-label": "The cell's value", "data-typed": typed !== undefined });
    editor.value = typed ?? String(this.model.read()[row][column]);
    editor.addEventListener("blur", () => this.editor === editor && this.commit());
    this.editor = editor;
    this.cell(this.at).append(editor);
    editor.focus();
  }

  commit() {
    const editor = this.editor;
    this.editor = null;
    if (editor) this.put([[editor.value]], this.at);
  }

  /** Of the selected cells, but for headings. @param {(value: number | string) => number | string} how */
  change(how) {
    const cells = this.model.read();
    if (!this.touched)
      [this.anchor, this.at] = [
        [1, 1],
        [cells.length - 1, cells[0].length - 1],
      ];
    this.touched = true;
    for (const [row, column] of this.selection().flat()) {
      if (row && column) cells[row][column] = how(cells[row][column]);
    }
    this.model.write(cells);
  }

  /** @param {number} percent */
  raise(percent) {
    this.change((value) => (typeof value === "number" ? tidy(value * (1 + percent / 100), 2) : value));
  }

  /** At the corner, the texts take the place of the whole grid. @param {string[][]} texts @param {At} at */
  put(texts, [top, left]) {
    const old = this.model.read();
    const width = Math.max(...texts.map((row) => row.length));
    const whole = !top && !left;
    if (
      whole ? texts.length < 2 || width < 2 : top + texts.length > old.length || left + width > old[0].length
    ) {
      this.model.refuse(
        `${texts.length} by ${width} cells do not fit there, so nothing was pasted. To paste a table of another size, copy it with its lengths and diameters, and paste it into the top left corner.`,
      );
      return;
    }
    /** @type {Cells} */
    const cells = whole ? texts.map(() => Array(width).fill("")) : old.map((row) => [...row]);
    /** @param {number} row @param {number} column */
    const part = (row, column) => (row ? (column ? "body" : "rows") : "columns");
    /** @type {Record<string, unknown[]>} */
    const known = { body: [], rows: [], columns: [] };
    /** @type {[At, string][]} */
    const typed = texts.flatMap((row, down) =>
      Array.from(
        { length: width },
        (_, across) => /** @type {[At, string]} */ ([[top + down, left + across], row[across] ?? ""]),
      ),
    );
    for (const [at, text] of typed)
      if (readingsOf(text).length === 1) known[part(...at)].push(...readingsOf(text));
    for (const [[row, column], text] of typed) {
      const kind = part(row, column);
      const usual = old.flatMap((values, r) => values.filter((_, c) => part(r, c) === kind));
      const bare =
        kind === "body" ? text : text.replace(/(?<=\d)\s*([-–]\s*[\d.,]+)?\s*(m|cm|ft|in|'|"|\+)*\s*$/i, "");
      const blank = kind === "body" && /^\s*[-–xX]?\s*$/.test(text);
      cells[row][column] = blank
        ? this.model.blank
        : figureOr(bare, known[kind].length ? known[kind] : usual);
    }
    this.model.write(cells);
  }

  /** @param {ClipboardEvent} event */
  onClipboard(event) {
    if (this.editor || !this.table.contains(document.activeElement)) return;
    event.preventDefault();
    const selection = this.selection();
    if (event.type === "paste") {
      const lines = (event.clipboardData?.getData("text/plain") ?? "")
        .replace(/[\r\n]+$/, "")
        .split(/\r\n|\r|\n/);
      const texts = lines.map((line) => line.split(/[\t;]/));
      const one = texts.flat().length === 1;
      if (lines.join(""))
        this.put(one ? selection.map((row) => row.map(() => texts[0][0])) : texts, selection[0][0]);
      return;
    }
    const cells = this.model.read();
    const lines = selection.map((row) =>
      row.map(([r, c]) => String(cells[r][c]).replace(".", DECIMAL_MARK)).join("\t"),
    );
    event.clipboardData?.setData("text/plain", lines.join("\r\n"));
    if (event.type === "cut") this.change(() => this.model.blank);
  }
}
