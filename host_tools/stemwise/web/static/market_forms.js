// The forms of a market: a log type's limits, the constraints, and what holds for all of it.

import { button, make } from "./dom.js";
import { inFeet, keyOf } from "./market_tables.js";
import { figureOr, readingsOf, tidy } from "./numbers.js";

/** @typedef {import("./market_tables.js").Table} Table */
/** @typedef {(change: () => void) => void} Edit */

const BARKS = ["none", "zacco", "skogforsk-spruce", "skogforsk-pine"];
const SELECTING = /^(group|log|(within_)?(length|diameter)_(m|ft|cm|in))$/;
const LEAST_CLASSES = 4;

/** @param {Table} table @param {string} key @param {unknown} value an empty one takes the key away */
function set(table, key, value) {
  if (value === "" || value === undefined || (Array.isArray(value) && !value.length)) delete table[key];
  else table[key] = value;
}

/** @param {string} text */
const names = (text) =>
  text
    .split(/[,;]\s+|;/)
    .map((own) => own.trim())
    .filter(Boolean);

/** In a form, a point is always a decimal point. @param {string} text @param {unknown} [old] */
const figure = (text, old) =>
  text.includes(",") ? figureOr(text, [old]) : (readingsOf(text)[0] ?? text.trim());

export class Forms {
  /** @param {Table} market @param {Edit} edit */
  constructor(market, edit) {
    this.market = market;
    this.edit = edit;
    this.imperial = market.units === "imperial" || market.log.some(inFeet);
  }

  /**
   * @param {string} title @param {string} path @param {unknown} value @param {(text: string) => void} change
   * @param {Record<string, string> | string[]} [choices]
   */
  field(title, path, value, change, choices) {
    const id = `field/${path}/${title}`.replaceAll(" ", "-");
    const text = [value ?? ""].flat().join(", ");
    const options = Array.isArray(choices) ? Object.fromEntries(choices.map((own) => [own, own])) : choices;
    const entries = Object.entries({ ...options, [text]: options?.[text] ?? text });
    const attributes = { id, "data-path": path, change: () => this.edit(() => change(control.value)) };
    const control = options
      ? make("select", attributes, ...entries.map(([key, name]) => make("option", { value: key }, name)))
      : make("input", { ...attributes, autocomplete: "off" });
    control.value = text;
    return make("div", { class: "field" }, make("label", { for: id }, title), control);
  }

  /** @param {string} title @param {string} id @param {boolean} checked @param {(on: boolean) => void} change */
  tick(title, id, checked, change) {
    const box = make("input", {
      type: "checkbox",
      id,
      checked,
      change: () => this.edit(() => change(box.checked)),
    });
    return make("label", { class: "tick" }, box, ` ${title}`);
  }

  /** The fields of one table. @param {Table} table @param {string} at its path */
  of(table, at, imperial = this.imperial) {
    /** @param {string} title @param {string} key @param {(text: string) => unknown} read @param {any} [choices] */
    const any = (title, key, read, choices) =>
      this.field(title, at + key, table[key], (text) => set(table, key, read(text)), choices);
    /** @param {string} title @param {string} key */
    const number = (title, key) => any(title, key, (text) => figure(text, table[key]));
    return {
      any,
      number,
      /** @param {string} title @param {string} key @param {any} [choices] */
      text: (title, key, choices) => any(title, key, (text) => text.trim(), choices),
      /** @param {string} title @param {string} name @param {string} metric */
      size(title, name, metric) {
        const { key, unit } = keyOf(table, name, metric, imperial);
        return number(`${title}, ${unit}`, key);
      },
    };
  }

  /** @param {number} place @param {string[]} scales */
  logType(place, scales) {
    const log = this.market.log[place];
    const at = `log/${place}/`;
    const { any, text, number, size } = this.of(log, at, inFeet(log));
    /** @param {string} typed */
    const rename = (typed) => {
      for (const own of this.market.constraint ?? []) {
        if (Array.isArray(own.log))
          own.log = own.log.map((/** @type {string} */ name) => (name === log.name ? typed.trim() : name));
        else if (own.log === log.name) own.log = typed.trim();
      }
      log.name = typed.trim();
    };
    const own = (this.market.scale ?? []).map((/** @type {Table} */ scale) => scale.name);
    const fields = make(
      "div",
      { class: "fields" },
      this.field("Name", `${at}name`, log.name, rename),
      text("Buyer (group)", "group"),
      any("Species (blank for any)", "species", names),
      text("Scale", "scale", [...scales, ...own]),
      (log.scale === "weight" || "density_kg_m3" in log || "density_lb_ft3" in log) &&
        size("Density", "density", "kg_m3"),
      size("Least top diameter", "min_diameter", "cm"),
      size("Greatest top diameter", "max_diameter", "cm"),
      size("Trim", "trim", "cm"),
      number("Cost of a log", "cost_per_log"),
      text("As the butt log", "butt_log", { "": "may be", only: "only", never: "never" }),
      this.field(
        "Diameters are",
        `${at}under_bark`,
        String(log.under_bark ?? ""),
        (own) => set(log, "under_bark", own && own === "true"),
        {
          "": "as its scale takes them",
          true: "under bark",
          false: "over bark",
        },
      ),
    );
    return [fields, this.qualities(log, at)];
  }

  /** @param {Table} log @param {string} at */
  qualities(log, at) {
    const used = this.market.log.flatMap((/** @type {Table} */ own) => Object.keys(own.quality ?? {}));
    const most = Math.max(LEAST_CLASSES, ...used.map(Number).filter(Boolean));
    const numbers = Array.from({ length: most }, (_, n) => String(n + 1));
    const classes = [
      ...new Set([...(this.market.qualities?.length ? this.market.qualities : numbers), ...used]),
    ];
    const fields = classes.map((name) =>
      this.field(`Class ${name}`, `${at}quality/${name}`, log.quality ? log.quality[name] : 1, (text) => {
        log.quality ??= Object.fromEntries(classes.map((own) => [own, 1]));
        set(log.quality, name, figure(text, 1));
      }),
    );
    const title = "Price factor of each quality class: 1 is the full price, and blank is not bought";
    return make(
      "fieldset",
      { class: "constraint", "data-path": `${at}quality` },
      make("legend", {}, title),
      ...fields,
    );
  }

  /** The kinds of limit, by their keys. */
  limits() {
    const [top, length, area] = this.imperial ? ["in", "ft", "acre"] : ["cm", "m", "ha"];
    return {
      [`mean_diameter_${top}`]: `mean top diameter, ${top}`,
      [`mean_length_${length}`]: `mean length, ${length}`,
      volume_share: "share of the volume, %",
      number_share: "share of the logs, %",
      volume: "volume in all",
      [`volume_per_${area}`]: `volume per ${area}`,
    };
  }

  /** @param {Table} constraint @param {string} at @param {string} key */
  limit(constraint, at, key) {
    const [side, kind] = [key.slice(0, 4), key.slice(4)];
    const times = kind.endsWith("share") ? 100 : 1;
    /** @param {string} other @param {unknown} kept */
    const rekey = (other, kept) => {
      if (other in constraint) return;
      delete constraint[key];
      constraint[other] = kept;
    };
    /** @param {string} text */
    const change = (text) => {
      const typed = figure(text, constraint[key] * times);
      constraint[key] = typeof typed === "number" ? tidy(typed / times) : typed;
    };
    return [
      this.field("Their", `${at}${key}/kind`, kind, (own) => rekey(side + own, ""), this.limits()),
      this.field("Must be", `${at}${key}/side`, side, (own) => rekey(own + kind, constraint[key]), {
        min_: "at least",
        max_: "at most",
      }),
      this.field(
        "Limit",
        at + key,
        typeof constraint[key] === "number" ? tidy(constraint[key] * times) : constraint[key],
        change,
      ),
    ];
  }

  /** @param {Table} constraint @param {string} at @param {string} title @param {string} name @param {string} metric */
  range(constraint, at, title, name, metric) {
    const { key, unit } = keyOf(constraint, name, metric, this.imperial);
    const widest = [0, { m: 30, ft: 98, cm: 200, in: 78 }[unit]];
    /** @param {number} side */
    const given = (side) => (Array.isArray(constraint[key]) ? constraint[key][side] : constraint[key]);
    return [`${title} from, ${unit}`, `${title} up to`].map((label, side) =>
      this.field(label, `${at}${key}/${side}`, given(side) === widest[side] ? "" : given(side), (text) => {
        const ends = widest.map(
          (end, n) => (n === side ? text.trim() && figure(text, given(n)) : given(n)) || end,
        );
        set(constraint, key, ends.every((end, n) => end === widest[n]) ? "" : ends);
      }),
    );
  }

  /** @param {Table} constraint @param {number} place */
  constraint(constraint, place) {
    const at = `constraint/${place}/`;
    const chosen = [constraint.log ?? []].flat();
    const logs = this.market.log.map((/** @type {Table} */ log) => log.name);
    const ticks = [...new Set([...logs, ...chosen])].map((name, n) =>
      this.tick(name, `${at}${n}`, chosen.includes(name), (on) => {
        const now = on ? [...chosen, name] : chosen.filter((own) => own !== name);
        set(constraint, "log", now.length === 1 ? now[0] : now);
      }),
    );
    const groups = Object.fromEntries(
      this.market.log.flatMap((/** @type {Table} */ { group }) => (group ? [[group, group]] : [])),
    );
    const remove = () =>
      this.edit(() => set(this.market, "constraint", this.market.constraint.toSpliced(place, 1)));
    const limits = Object.keys(constraint).filter((key) => !SELECTING.test(key));
    return make(
      "div",
      {
        class: "constraint",
        "data-path": at.slice(0, -1),
        role: "group",
        "aria-label": `Constraint ${place + 1}`,
      },
      make(
        "fieldset",
        {},
        make("legend", {}, `${place + 1}. These log types (all, if none is ticked)`),
        ...ticks,
      ),
      make(
        "div",
        { class: "row" },
        Object.keys(groups).length > 0 &&
          this.of(constraint, at).text("Of the buyer", "group", { "": "any", ...groups }),
        ...this.range(constraint, at, "Length", "length", "m"),
        ...this.range(constraint, at, "Top", "diameter", "cm"),
      ),
      ...limits.map((key) => make("div", { class: "row" }, ...this.limit(constraint, at, key))),
      make("div", { class: "buttons tools" }, button(`Remove constraint ${place + 1}`, remove)),
    );
  }

  /** @param {number} place of the log type that a new one is for */
  constraints(place) {
    const { market } = this;
    const first = market.log[place];
    const top = keyOf(first, "min_diameter", "cm", this.imperial);
    const fresh = { log: first.name, [`min_mean_diameter_${top.unit}`]: first[top.key] };
    const add = () => this.edit(() => set(market, "constraint", [...(market.constraint ?? []), fresh]));
    const about =
      "A share of some lengths or tops is of those log types at any size. Otherwise it is of the buyer's logs, or of all.";
    return [
      make(
        "p",
        { class: "soft wide" },
        market.constraint?.length ? about : "None: each stem is cut for its value alone.",
      ),
      ...(market.constraint ?? []).map((/** @type {Table} */ own, /** @type {number} */ n) =>
        this.constraint(own, n),
      ),
      make("div", { class: "buttons" }, button("Add a constraint", add, { id: "add-constraint" })),
    ];
  }

  /** @param {Table} species @param {number} place */
  species(species, place) {
    const { text, number, size } = this.of(species, `species/${place}/`);
    const remove = () =>
      this.edit(() => set(this.market, "species", this.market.species.toSpliced(place, 1)));
    /** @param {string} bark */
    const change = (bark) => {
      for (const key of Object.keys(species)) if (/^(bark|latitude|dbh_)/.test(key)) delete species[key];
      species.bark = bark;
    };
    return make(
      "div",
      { class: "row constraint", "data-path": `species/${place}` },
      text("Species", "name"),
      this.field("Bark", `species/${place}/bark`, species.bark ?? "none", change, BARKS),
      species.bark === "zacco" && size("Double bark", "bark_constant", "mm"),
      species.bark === "zacco" && number("Plus diameter times", "bark_factor"),
      species.bark === "skogforsk-pine" && number("Latitude", "latitude"),
      button("Remove", remove, { "aria-label": `Remove the species ${species.name}` }),
    );
  }

  /** A class keeps its factors: by its name if that stays, and otherwise by its place. @param {string[]} fresh */
  renameClasses(fresh) {
    const old = this.market.qualities ?? [];
    /** @param {string} name */
    const renamed = (name) => {
      if (fresh.includes(name)) return name;
      const place = old.includes(name) ? old.indexOf(name) : Number(name) - 1;
      if (!fresh.length) return String(place + 1);
      return old.includes(fresh[place]) ? undefined : fresh[place];
    };
    for (const log of [...this.market.log, ...(this.market.by_hand ?? [])].filter((own) => own.quality)) {
      const factors = Object.entries(log.quality).map(([name, factor]) => [renamed(name), factor]);
      log.quality = Object.fromEntries(factors.filter(([name]) => name));
    }
    return fresh;
  }

  whole() {
    const { market } = this;
    const { any, text, number } = this.of(market, "");
    const add = () =>
      this.edit(() =>
        set(market, "species", [...(market.species ?? []), { name: "new species", bark: "none" }]),
      );
    return [
      make(
        "div",
        { class: "fields wide" },
        text("Market's name", "name"),
        text("Currency", "currency"),
        any("Names of the quality classes, as the cruise has them", "qualities", (text) =>
          this.renameClasses(names(text)),
        ),
        market.log.some((/** @type {Table} */ log) => log.distribution) &&
          number("Share of the value that length distributions may cost", "max_distribution_loss"),
      ),
      ...(market.species ?? []).map((/** @type {Table} */ own, /** @type {number} */ n) =>
        this.species(own, n),
      ),
      make("div", { class: "buttons" }, button("Add a species and its bark", add, { id: "add-species" })),
    ];
  }
}
