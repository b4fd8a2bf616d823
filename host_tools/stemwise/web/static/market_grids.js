// A log type's grid of prices or of shares, with its tools.

import { button, make } from "./dom.js";
import { Grid } from "./grid.js";
import { notify } from "./jobs.js";
import {
  BLANK,
  cellsOf,
  fromKey,
  inFeet,
  pathOf,
  setCells,
  transposed,
  withRowAfter,
} from "./market_tables.js";
import { complaintAbout, readingsOf } from "./numbers.js";

/** @typedef {import("./market_tables.js").Table} Table */
/** @typedef {import("./grid.js").Cells} Cells */

const OF_THE_SELECTION = "The selected prices; or all, if none is selected";

/**
 * @param {import("./market_tables.js").Kind} kind @param {number} place
 * @param {{log: () => Table, saved: () => Table | undefined, edit: import("./market_forms.js").Edit}} owner
 */
export function gridOf(kind, place, { log, saved, edit }) {
  const feet = inFeet(log());
  /** @param {Cells} cells */
  const write = (cells) => edit(() => setCells(log(), kind, cells));
  const read = () => cellsOf(log(), kind);
  const grid = new Grid({
    label: kind === "prices" ? "Prices" : "Length distribution",
    corner: `from ${fromKey(log(), kind).unit} ↓  length, ${feet ? "ft" : "m"} →`,
    blank: BLANK[kind],
    read,
    write,
    refuse: (text) => notify([text]),
    path: (row, column) => `log/${place}/${pathOf(log(), kind, row, column)}`,
    saved(row, column) {
      const [now, before] = [read(), saved()];
      const then = before ? cellsOf(before, kind) : [[]];
      return then.find((own, at) => at && own[0] === now[row][0])?.[then[0].indexOf(now[0][column])];
    },
  });
  /** The selected row or column, or else the last. @param {Cells} cells @param {number} side */
  const chosen = (cells, side) => (grid.touched && grid.at[side]) || cells.length - 1;
  /** @param {Cells} cells @param {number} side */
  const without = (cells, side) => (cells.length > 2 ? cells.toSpliced(chosen(cells, side), 1) : cells);
  const columns = () => transposed(read());
  const percent = make("input", { class: "short", value: 5, id: `percent-${kind}`, inputmode: "decimal" });
  const raise = (sign = 1) => {
    const [figure] = readingsOf(percent.value);
    if (figure === undefined) notify([complaintAbout(percent.value)]);
    else grid.raise(sign * figure);
  };
  percent.addEventListener("keydown", (event) => event.key === "Enter" && raise());
  const tools = make(
    "div",
    { class: "buttons tools" },
    kind === "prices" && make("label", {}, "By ", percent, " %"),
    kind === "prices" && button("Raise", () => raise(), { title: OF_THE_SELECTION }),
    kind === "prices" && button("Lower", () => raise(-1), { title: OF_THE_SELECTION }),
    button("+ Length", () =>
      write(transposed(withRowAfter(columns(), chosen(columns(), 1), feet ? 2 : 0.3))),
    ),
    button("− Length", () => write(transposed(without(columns(), 1))), {
      "aria-label": "− Length: remove it",
    }),
    button("+ Diameter", () => write(withRowAfter(read(), chosen(read(), 0)))),
    button("− Diameter", () => write(without(read(), 0)), { "aria-label": "− Diameter: remove it" }),
  );
  return { grid, element: make("div", {}, tools, make("div", { class: "scroll" }, grid.table)) };
}
