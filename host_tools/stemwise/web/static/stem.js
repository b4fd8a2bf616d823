// One stem, whose cuts the user places and drags. The server says what they are worth.

import { byId, make } from "./dom.js";
import { fieldsOf, latestOnly, notify, run } from "./jobs.js";

/** @typedef {{start: number, end: number, name: string, colour: string, length: string, top: string, value: string}} Piece */
/** @typedef {{value: string, share: number, against: string, pieces: Piece[]}} Tried */

const SVG = "http://www.w3.org/2000/svg";
const [UNCUT, NO_TYPE] = ["#e2e2dc", "#b3261e"];
const SNAP_CM = 12; // a log within this of a length that is bought gets that length
const LEAST_LABELLED = 0.05; // of the stem's length; the table has all pieces
const SHORTEST_CM = 10;
/** @type {Record<string, number>} */
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

/** @param {{stem: number, diameters: number[], cuts: number[], best: number[], lengths: number[], tried: Tried}} data */
export function start(data) {
  const { diameters, lengths } = data;
  const [topCm, thickest] = [(diameters.length - 1) * 10, Math.max(...diameters)];
  const trunk = byId("trunk");
  const drawing = document.createElementNS(SVG, "svg");
  const [labels, handles] = [make("div"), make("div")];
  let cuts = [...data.cuts];
  let tried = data.tried;

  /** @param {number} cm */
  const percent = (cm) => `${(100 * cm) / topCm}%`;

  /** @param {number} from @param {number} to @param {string} colour */
  function outline(from, to, colour) {
    const heights = [from, ...diameters.map((_, n) => n * 10).filter((cm) => from < cm && cm < to), to];
    /** @param {number} side */
    const edge = (side) => heights.map((cm) => `${cm},${side * diameters[Math.floor(cm / 10)]}`);
    const shape = document.createElementNS(SVG, "polygon");
    shape.setAttribute("points", [...edge(-1), ...edge(1).reverse()].join(" "));
    shape.setAttribute("fill", colour);
    return shape;
  }

  function drawPieces() {
    const { pieces } = tried;
    drawing.replaceChildren(
      outline(0, topCm, UNCUT),
      ...pieces.map((own) => outline(own.start, own.end, own.colour || NO_TYPE)),
    );
    labels.replaceChildren(
      ...pieces
        .filter(({ start, end }) => end - start > topCm * LEAST_LABELLED)
        .map(({ start, end, name, length }) =>
          make(
            "span",
            { class: "piece", style: `left:${percent(start)};width:${percent(end - start)}` },
            make("b", {}, length),
            name,
          ),
        ),
    );
    const rows = pieces.map(({ name, length, top, value }) =>
      make(
        "tr",
        {},
        make("td", { class: "text" }, name),
        ...[length, top, value].map((own) => make("td", {}, own)),
      ),
    );
    byId("pieces")
      .querySelector("tbody")
      ?.replaceChildren(...rows);
    byId("tried-value").textContent = tried.value;
    byId("against").textContent = `is ${tried.against}`;
    for (const [n, own] of pieces.entries()) {
      handles.children[n]?.setAttribute("aria-valuetext", `${own.length}, ${own.name}`);
    }
  }

  const revalue = latestOnly(async () => {
    const fields = { ...fieldsOf(new URLSearchParams(location.search)), cut: cuts.map(String) };
    const reply = await run("audit.value", fields);
    if (reply.failure) return notify([reply.failure]);
    tried = reply.data;
    drawPieces();
  });

  /** @param {number} before the cut below it @param {PointerEvent | MouseEvent} event */
  function snapped(before, event) {
    const cm = heightAt(event);
    const [nearest] = lengths.map((own) => before + own).sort((a, b) => Math.abs(a - cm) - Math.abs(b - cm));
    return Math.abs(nearest - cm) <= SNAP_CM ? nearest : cm;
  }

  /** @param {MouseEvent} event */
  function heightAt(event) {
    const box = trunk.getBoundingClientRect();
    return Math.round(((event.clientX - box.left) / box.width) * topCm);
  }

  /** @param {number} _ @param {number} n */
  function handle(_, n) {
    const own = make("div", {
      class: "cut",
      role: "slider",
      tabindex: 0,
      "aria-label": `Cut ${n + 1}`,
      "aria-valuemin": 0,
      "aria-valuemax": topCm,
    });
    const place = () => {
      own.style.left = percent(cuts[n]);
      own.setAttribute("aria-valuenow", String(cuts[n]));
    };
    /** It stays between its neighbours. @param {number} cm */
    const move = (cm) => {
      cuts[n] = Math.min(Math.max(cm, (cuts[n - 1] ?? 0) + 1), (cuts[n + 1] ?? topCm + 1) - 1);
      place();
      revalue();
    };
    const remove = () => setCuts(cuts.toSpliced(n, 1), Math.max(n - 1, 0));
    own.onpointerdown = (event) => own.setPointerCapture(event.pointerId);
    own.onpointermove = (event) =>
      own.hasPointerCapture(event.pointerId) && move(snapped(cuts[n - 1] ?? 0, event));
    own.ondblclick = remove;
    own.onkeydown = (event) => {
      if (event.key in STEPS) move(cuts[n] + STEPS[event.key] * (event.shiftKey ? 1 : 10));
      else if (event.key === "Delete" || event.key === "Backspace") remove();
      else return;
      event.preventDefault();
    };
    place();
    return own;
  }

  /** @param {number[]} heights @param {number} [focused] */
  function setCuts(heights, focused = -1) {
    cuts = [...new Set(heights)].filter((cm) => cm > 0 && cm <= topCm).sort((a, b) => a - b);
    handles.replaceChildren(...cuts.map(handle));
    /** @type {HTMLElement | undefined} */ (handles.children[focused])?.focus();
    revalue();
  }

  /** @param {number} cm */
  const add = (cm) => setCuts([...cuts, Math.min(cm, topCm)], cuts.filter((own) => own < cm).length);

  function reveal() {
    const shares = [...JSON.parse(sessionStorage.getItem("practice") ?? "[]"), tried.share];
    sessionStorage.setItem("practice", JSON.stringify(shares));
    const [own, mean] = [tried.share, shares.reduce((a, b) => a + b) / shares.length].map(
      (share) => `${(100 * share).toFixed(1)}%`,
    );
    const all = shares.length > 1 ? ` Over ${shares.length} stems, you have ${mean}.` : "";
    byId("score").textContent = `Your cuts gave ${own} of the best value.${all}`;
    [byId("answer").hidden, byId("against").hidden, byId("reveal").hidden] = [false, false, true];
    byId("answer").scrollIntoView({ block: "nearest" });
  }

  drawing.setAttribute("viewBox", `0 ${-thickest} ${topCm} ${2 * thickest}`);
  drawing.setAttribute("preserveAspectRatio", "none");
  drawing.setAttribute("aria-hidden", "true");
  drawing.onclick = (event) => {
    const before = cuts.findLast((cm) => cm < heightAt(event)) ?? 0;
    if (heightAt(event) - before >= SHORTEST_CM) add(snapped(before, event));
  };
  byId("add-cut").onclick = () => add((cuts.at(-1) ?? 0) + lengths[lengths.length >> 1]);
  byId("reset").onclick = () => setCuts(data.cuts);
  document.getElementById("take-best")?.addEventListener("click", () => setCuts(data.best));
  document.getElementById("reveal")?.addEventListener("click", reveal);
  handles.replaceChildren(...cuts.map(handle));
  trunk.append(drawing, labels, handles);
  drawPieces();
}
