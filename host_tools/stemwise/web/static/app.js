// Fills the frame with its screen.

import { byId, make } from "./dom.js";
import "./forms.js";
import { ask, conclude, failureOf, fieldsOf, follow, notify, run } from "./jobs.js";
import { explainTerms } from "./terms.js";

const screen = byId("screen");

/** What the page before this one left for it. @param {string} name */
function handedOver(name) {
  const value = sessionStorage.getItem(name);
  sessionStorage.removeItem(name);
  return value;
}

/** Work that was going on when the page was loaded again. Returns whether it leads elsewhere. */
async function resume() {
  const id = location.hash.match(/^#job=(\w+)$/)?.[1];
  if (!id) return false;
  const reply = await follow(await ask(`/jobs/${id}`));
  if (reply.failure) screen.before(failureOf(reply));
  conclude(reply);
  return Boolean(reply.go);
}

async function show() {
  const query = new URLSearchParams(location.search);
  if (query.has("key")) {
    query.delete("key");
    history.replaceState(null, "", location.pathname + (query.size ? `?${query}` : ""));
  }
  if (await resume()) return;
  const reply = await run(screen.dataset.show ?? "", fieldsOf(query), { waiting: "Opening" });
  if (reply.html) screen.innerHTML = reply.html;
  else {
    const why = reply.cancelled
      ? { failure: "You cancelled it. Load the page again to try once more." }
      : reply;
    const back = make("a", { class: "button", href: "/" }, "Back to the start");
    screen.replaceChildren(make("h1", { class: "title" }, "This could not be opened"), failureOf(why), back);
  }
  if (reply.data?.address) history.replaceState(null, "", reply.data.address);
  const script = screen.querySelector("[data-script]")?.getAttribute("data-script");
  if (script) (await import(`./${script}.js`)).start(reply.data);
  for (const wide of screen.querySelectorAll(".scroll")) {
    if (wide.scrollWidth > wide.clientWidth) wide.setAttribute("tabindex", "0");
  }
  explainTerms(screen);
  notify([...JSON.parse(handedOver("notes") ?? "[]"), ...(reply.notes ?? [])]);
  scrollTo(0, Number(handedOver("scroll")));
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
  const name = CSS.escape(handedOver("focus") || "none");
  /** @type {HTMLElement | null} */ (screen.querySelector(`[id="${name}"], [aria-label="${name}"]`))?.focus();
  document.body.dataset.ready = "";
}

show();
