// A log type's prices and its length distribution, between the market's document and a grid's cells.

import { tidy } from "./numbers.js";

/** @typedef {import("./grid.js").Cells} Cells */
/** @typedef {Record<string, any>} Table A table of the market's document. */
/** @typedef {"prices" | "shares"} Kind */

export const ROWS = { prices: "price_matrix", shares: "distribution" };
export const BLANK = { prices: "x", shares: 0 };
/** @type {Record<string, string>} */
const IMPERIAL = { m: "ft", cm: "in", mm: "in", kg_m3: "lb_ft3", per_ha: "per_acre" };

/**
 * The key as this table spells it; or if it lacks it, as the market's units would.
 * @param {Table} table @param {string} name @param {string} unit the metric one @param {boolean} imperial
 */
export function keyOf(table, name, unit, imperial) {
  const units = [unit, IMPERIAL[unit], ...(name === "trim" ? ["ft"] : [])];
  const own = units.find((each) => `${name}_${each}` in table) ?? units[Number(imperial)];
  return { key: `${name}_${own}`, unit: own.replace("_", "/").replace("3", "³") };
}

/** @param {Table} log */
export const inFeet = (log) => "length_ft" in log;

/** @param {Table} log @returns {(number | string)[]} */
export function lengthsOf(log) {
  const lengths = log.length_ft ?? log.length_m ?? [];
  if (typeof lengths !== "object" || Array.isArray(lengths)) return [lengths].flat();
  const count = Math.min(Math.round((lengths.to - lengths.from) / lengths.step) + 1, 100);
  return Array.from({ length: count }, (_, n) => tidy(lengths.from + n * lengths.step));
}

/** @param {Table} log */
const leastTop = (log) => keyOf(log, "min_diameter", "cm", inFeet(log));

/** @param {Table} log @param {Kind} kind */
export function fromKey(log, kind) {
  return keyOf(log[ROWS[kind]]?.[0] ?? {}, "from", "cm", leastTop(log).unit === "in");
}

/** @param {Table} log @param {Kind} kind @returns {Cells} */
export function cellsOf(log, kind) {
  const lengths = lengthsOf(log);
  const { key } = fromKey(log, kind);
  /** @type {Table[]} */
  const rows = log[ROWS[kind]] ?? [{ [key]: log[leastTop(log).key], prices: log.price }];
  /** @param {unknown} given */
  const filled = (given) => {
    const values = [given].flat();
    return lengths.map((_, n) => (values.length === 1 ? values[0] : values[n]) ?? "");
  };
  return [["", ...lengths], ...rows.map((row) => [row[key] ?? "", ...filled(row[kind])])];
}

/** @param {unknown} one @param {unknown} other */
export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** @param {Table} log @param {Kind} kind @param {Cells} rows without the lengths */
function setRows(log, kind, rows) {
  const { key } = fromKey(log, kind);
  if (kind === "prices" && !log.price_matrix && rows.length === 1) {
    const [top, ...prices] = rows[0];
    log.price = new Set(prices).size === 1 && !Array.isArray(log.price) ? prices[0] : prices;
    log[leastTop(log).key] = top;
    return;
  }
  if (kind === "prices") delete log.price;
  log[ROWS[kind]] = rows.map(([top, ...values]) => ({ [key]: top, [kind]: values }));
}

/** The other grid's figures stay with their lengths. @param {Table} log @param {Kind} kind @param {Cells} cells */
export function setCells(log, kind, [[, ...lengths], ...rows]) {
  const before = lengthsOf(log);
  /** @type {Kind} */
  const other = kind === "prices" ? "shares" : "prices";
  if (lengths.length !== before.length && (other === "prices" || log.distribution)) {
    const [, ...old] = cellsOf(log, other);
    const moved = old.map(([top, ...values]) => [
      top,
      ...lengths.map((own) => values[before.indexOf(own)] ?? BLANK[other]),
    ]);
    setRows(log, other, moved);
  }
  if (!same(lengths, before)) log[inFeet(log) ? "length_ft" : "length_m"] = lengths;
  setRows(log, kind, rows);
}

/** A copy of a row, with a heading between its own and the next. @param {Cells} cells @param {number} row */
export function withRowAfter(cells, row, usualStep = 2) {
  const [before, own, next] = [row - 1, row, row + 1].map((at) => Number(cells[at]?.[0] || Number.NaN));
  const heading = next ? (own + next) / 2 : own + (own - before || usualStep);
  return [...cells.slice(0, row + 1), [tidy(heading, 2), ...cells[row].slice(1)], ...cells.slice(row + 1)];
}

/** @param {Cells} cells @returns {Cells} */
export const transposed = (cells) => cells[0].map((_, column) => cells.map((row) => row[column]));

/** @param {Table} log @param {Kind} kind @param {number} row @param {number} column */
export function pathOf(log, kind, row, column) {
  if (!row) return `${inFeet(log) ? "length_ft" : "length_m"}/${column - 1}`;
  if (!log[ROWS[kind]]) return column ? `price/${column - 1}` : leastTop(log).key;
  return `${ROWS[kind]}/${row - 1}/${column ? `${kind}/${column - 1}` : fromKey(log, kind).key}`;
}

/** @param {Table} log */
export function priceUnit(log) {
  if (log.scale === "weight") return log.weight_unit === "ton" || "density_lb_ft3" in log ? "ton" : "tonne";
  if (/^(scribner|doyle|international)/.test(log.scale)) return "MBF";
  return /^(solid|top|mid|smalian|jas|norwegian|estonian)/.test(log.scale) ? "m³" : "unit of its scale";
}
