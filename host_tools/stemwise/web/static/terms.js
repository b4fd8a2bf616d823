// Gives the trade's terms their meanings, at a hover, a tap or the keyboard's focus.

import { byId, make } from "./dom.js";

const meanings = new Map(
  [...byId("terms").querySelectorAll("dt")].map((term) => [
    (term.textContent ?? "").toLowerCase(),
    term.nextElementSibling?.textContent ?? "",
  ]),
);
const longestFirst = [...meanings.keys()].sort((a, b) => b.length - a.length);
const pattern = new RegExp(
  `(?<![\\w./-])(${longestFirst.join("|").replaceAll(".", "\\.")})s?(?![\\w/-]|\\.\\w)`,
  "gi",
);
const PLACES = "h2, h3, th, legend, figcaption, label[for], .figures div, .lead, p.soft";
const NOT_IN = "a, button, select, .term, .sheet, .stem";

/** Marks the first use of each term in `root`. @param {HTMLElement} root */
export function explainTerms(root) {
  const marked = new Set([...root.querySelectorAll(".term")].map((own) => own.getAttribute("data-term")));
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(/** @type {Text} */ (walker.currentNode));
  for (const text of texts) {
    if (!text.parentElement?.closest(PLACES) || text.parentElement.closest(NOT_IN)) continue;
    const found = [...text.data.matchAll(pattern)].filter((match) => {
      const term = match[1].toLowerCase();
      return !marked.has(term) && marked.add(term);
    });
    for (const match of found.reverse()) {
      const word = text.splitText(match.index);
      word.splitText(match[0].length);
      const meaning = meanings.get(match[1].toLowerCase());
      word.replaceWith(
        make(
          "span",
          { class: "term", tabindex: 0, "data-term": match[1].toLowerCase(), "aria-description": meaning },
          match[0],
        ),
      );
    }
  }
}

/** @param {Event} event */
function show({ target }) {
  const tip = byId("meaning");
  const term = target instanceof Element ? target.closest(".term") : null;
  tip.hidden = !term;
  if (!term) return;
  tip.textContent = term.getAttribute("aria-description");
  const box = term.getBoundingClientRect();
  const fitsBelow = box.bottom + tip.offsetHeight + 8 < innerHeight;
  tip.style.left = `${Math.min(box.left, innerWidth - tip.offsetWidth - 24)}px`;
  tip.style.top = `${fitsBelow ? box.bottom + 6 : box.top - tip.offsetHeight - 6}px`;
}

for (const kind of ["pointerover", "focusin", "scroll"]) document.addEventListener(kind, show);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") byId("meaning").hidden = true;
});
