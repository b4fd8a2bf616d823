// Sets out the cab's screen. Nothing on it outlasts the news that it came with.

import { button, make } from "./dom.js";

/** @typedef {{start: number, end: number, state: string, label: string}} Piece */
/** @typedef {{diameters: number[], measured: number, pieces: Piece[]}} Stem */
/**
 * @typedef {object} View
 * @property {string} job
 * @property {string[]} alarms
 * @property {Record<string, string> | null} advice
 * @property {number} fresh seconds for which the advice holds
 * @property {Stem | null} stem
 * @property {{label: string, figure: string, limit: string, room: number, met: boolean}[]} gauges
 * @property {string} need
 * @property {boolean} [short]
 * @property {string} cost
 * @property {{since: string, figures: string[][], mix: [string, string, number][]}} shift
 */

const SILENCE_MS = 800;
const SHIFT_SHOWN_MS = 15000;
const LEAST_SHOWN_CM = 2400; // so that the drawing keeps its scale from stem to stem
const MOST_TYPES = 7;
const [DAWN, DUSK] = [7, 18];

/** @param {string} tag @param {Record<string, string | number>} attributes */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** @param {Stem} stem */
function drawn({ diameters, measured, pieces }) {
  const topCm = (diameters.length - 1) * 10;
  const [width, thickest] = [Math.max(topCm, LEAST_SHOWN_CM), Math.max(...diameters, 400)];
  /** @param {number} from @param {number} to @param {string} name */
  const outline = (from, to, name) => {
    const heights = diameters.map((_, n) => n * 10).filter((cm) => from - 10 < cm && cm < to + 10);
    /** @param {number} side */
    const edge = (side) => heights.map((cm) => `${cm},${side * diameters[cm / 10]}`);
    return shape("polygon", { class: name, points: [...edge(-1), ...edge(1).reverse()].join(" ") });
  };
  const picture = shape("svg", {
    viewBox: `0 ${-thickest} ${width} ${2 * thickest}`,
    preserveAspectRatio: "none",
    "aria-hidden": "true",
  });
  picture.append(
    outline(measured, topCm, "predicted"),
    outline(0, measured, "measured"),
    ...pieces
      .filter((own) => own.state !== "ahead")
      .map((own) => outline(own.start, own.end, own.state === "cut" ? "sawn" : "next")),
    ...pieces.map(({ end, state }) =>
      shape("line", { class: state === "ahead" ? state : "", x1: end, x2: end, y1: -thickest, y2: thickest }),
    ),
  );
  const labels = pieces.map(({ start, end, state, label }) =>
    make(
      "span",
      {
        class: state === "next" && state,
        style: `left:${(100 * start) / width}%;width:${(100 * (end - start)) / width}%`,
      },
      label,
    ),
  );
  return [picture, ...labels];
}

/** @param {View["shift"]} shift */
function shiftOf({ since, figures, mix }) {
  const rows = mix
    .slice(0, MOST_TYPES)
    .flatMap(([name, volume, share]) => [
      make("p", {}, name),
      make("i", { style: `width:${100 * share}%` }),
      make("p", {}, volume),
    ]);
  const totals = figures.map(([figure, caption]) => make("p", {}, make("b", {}, figure), caption));
  return [
    make("p", {}, since),
    make("div", { class: "totals" }, ...totals),
    make("div", { class: "shares" }, ...rows),
  ];
}

/** @param {View["gauges"][0]} gauge */
function gaugeOf({ label, figure, limit, room, met }) {
  const bar = make(
    "div",
    { class: met ? "gauge" : "gauge short" },
    make("i", { style: `left:${50 + 48 * room}%` }),
  );
  return make(
    "div",
    {},
    make("p", {}, label),
    bar,
    make("p", {}, make("b", {}, `${met ? "" : "! "}${figure}`), `, ${limit}`),
  );
}

/** Returns the function that shows each new view. @param {HTMLElement} place */
export function cabIn(place) {
  /** @param {string} name */
  const line = (name) => make("p", { class: name });
  const [idle, need, cost] = ["idle", "need", "cost"].map(line);
  const [advice, drawing, gauges] = ["advice", "drawing", "gauges"].map((name) =>
    make("div", { class: name }),
  );
  const job = make("h1", {}, "Stemwise");
  const alarm = make("p", { class: "alarm", role: "alert", hidden: true });
  const shift = make("div", { class: "shift", hidden: true });
  const footer = make("footer", {}, make("div", { class: "words" }, need, cost), gauges);
  const timers = { silence: 0, advice: 0, shift: 0 };
  /** @param {keyof typeof timers} name @param {() => void} then @param {number} ms */
  const after = (name, then, ms) => {
    clearTimeout(timers[name]);
    timers[name] = window.setTimeout(then, ms);
  };
  const isDark = () => new Date().getHours() < DAWN || new Date().getHours() >= DUSK;
  /** The operator's choice holds until the next dawn or dusk. */
  const paint = () => {
    const [night, when] = (localStorage.getItem("colours") ?? "").split(" ");
    if (when !== String(isDark())) localStorage.removeItem("colours");
    place.classList.toggle("night", when === String(isDark()) ? night === "true" : isDark());
    colours.textContent = place.classList.contains("night") ? "Day" : "Night";
  };
  const colours = button("Night", () => {
    localStorage.setItem("colours", `${!place.classList.contains("night")} ${isDark()}`);
    paint();
  });
  /** @param {boolean} hidden */
  const hideShift = (hidden) => {
    shift.hidden = hidden;
    after("shift", () => hideShift(true), SHIFT_SHOWN_MS);
  };
  /** @param {string} why */
  const withdraw = (why) => {
    advice.replaceChildren();
    drawing.replaceChildren();
    idle.textContent = why;
  };
  const fallSilent = () => {
    withdraw("No advice");
    [alarm.hidden, alarm.textContent, footer.hidden, shift.hidden] = [
      false,
      "No contact with the controller.",
      true,
      true,
    ];
  };
  /** The browser fades it even if this script has frozen. @param {HTMLElement} element @param {number} ms */
  const expire = (element, ms) => {
    for (const old of element.getAnimations()) old.cancel();
    element.animate({ opacity: [1, 0] }, { delay: ms, duration: 50, fill: "forwards" });
  };

  place.classList.add("cab");
  const header = make(
    "header",
    {},
    job,
    button("Shift", () => hideShift(!shift.hidden)),
    colours,
  );
  place.replaceChildren(
    make("div", {}, header, make("div", { class: "middle" }, idle, advice), drawing, footer, shift, alarm),
  );
  shift.onclick = () => hideShift(true);
  paint();
  after("silence", fallSilent, SILENCE_MS);

  return (/** @type {View} */ view) => {
    paint();
    after("silence", fallSilent, SILENCE_MS);
    job.textContent = view.job || "Stemwise";
    [alarm.hidden, footer.hidden] = [!view.alarms.length, false];
    const [first = "", ...others] = view.alarms;
    const text = others.length ? `${first} (+${others.length})` : first;
    if (alarm.textContent !== text) alarm.textContent = text;
    [need.textContent, cost.textContent] = [view.need, view.cost];
    need.classList.toggle("short", Boolean(view.short));
    gauges.replaceChildren(...view.gauges.map(gaugeOf));
    shift.replaceChildren(...shiftOf(view.shift));
    expire(footer, SILENCE_MS);
    clearTimeout(timers.advice);
    if (!view.advice) return withdraw(view.job ? "Waiting for the next stem" : "No advice");
    const stale = () => withdraw("Waiting for the harvester");
    if (!view.fresh) return stale();
    const { product, length = "", move, top = "", waste = "" } = view.advice;
    const parts = {
      product,
      length,
      [`move ${move.split(" ")[0].toLowerCase()}`]: move,
      "top-size": top,
      waste,
    };
    advice.replaceChildren(...Object.entries(parts).map(([name, own]) => make("p", { class: name }, own)));
    drawing.replaceChildren(...(view.stem ? drawn(view.stem) : []));
    idle.textContent = "";
    after("advice", stale, 1000 * view.fresh);
    for (const own of [advice, drawing]) expire(own, 1000 * view.fresh);
  };
}
