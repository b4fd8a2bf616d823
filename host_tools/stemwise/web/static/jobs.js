// Runs a task on the server, shows its progress, and tells the user how it went.

import { cabIn } from "./cab.js";
import { button, byId, make } from "./dom.js";

/** @typedef {Record<string, string[]>} Fields */
/**
 * @typedef {object} Reply
 * @property {string} [id]
 * @property {string} [label]
 * @property {boolean} [ended]
 * @property {number} [share]
 * @property {string} [live]
 * @property {import("./cab.js").View} [cab]
 * @property {string} [html]
 * @property {string} [go]
 * @property {string} [download]
 * @property {string[]} [notes]
 * @property {any} [data]
 * @property {string} [failure]
 * @property {string} [field]
 * @property {string} [mend]
 * @property {string} [mended]
 * @property {boolean} [cancelled]
 */

const GONE =
  "Stemwise does not answer. If its window was closed, start it again and open the address that it prints.";
const SHORT_NOTICE = 90; // letters; such a notice goes by itself
const SHORT_NOTICE_MS = 7000;

/** @param {string} address @param {RequestInit} [options] @returns {Promise<any>} */
export async function ask(address, options) {
  try {
    const response = await fetch(address, options);
    if (response.status === 404) return { ended: true, cancelled: true };
    return await response.json();
  } catch {
    return { ended: true, failure: GONE };
  }
}

/** @param {string} label @param {(stop: boolean) => void} end */
export function showWork(label, end) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("work"));
  const bar = /** @type {HTMLProgressElement} */ (dialog.querySelector("progress"));
  byId("work-title").textContent = `${label}…`;
  byId("work-live").replaceChildren();
  byId("work-stop").hidden = true;
  byId("work-stop").onclick = () => end(true);
  byId("work-cancel").onclick = () => end(false);
  dialog.oncancel = (event) => {
    event.preventDefault();
    end(false);
  };
  /** @type {ReturnType<typeof cabIn> | undefined} */
  let showCab;
  bar.removeAttribute("value");
  if (!dialog.open) dialog.showModal();
  return {
    /** @param {Reply} state */
    update(state) {
      if (state.share) bar.value = state.share;
      if (state.live) byId("work-live").innerHTML = state.live;
      if (state.cab) {
        showCab ??= cabIn(byId("work-live").appendChild(make("div")));
        showCab(state.cab);
      }
      byId("work-stop").hidden = !(state.live || state.cab);
    },
    close: () => dialog.close(),
  };
}

/**
 * Follows a job to its end. With a label it is shown meanwhile, and can be cancelled.
 * @param {Reply} first @param {string} [label] @returns {Promise<Reply>}
 */
export async function follow(first, label = first.label) {
  let state = first;
  const address = `/jobs/${first.id}`;
  /** @param {boolean} stop */
  const end = (stop) => ask(stop ? `${address}?stop` : address, { method: "POST" });
  const work = label && !state.ended ? showWork(label, end) : undefined;
  const here = location.pathname + location.search;
  if (work && first.label) history.replaceState(null, "", `${here}#job=${first.id}`);
  while (!state.ended) {
    work?.update(state);
    state = await ask(address);
  }
  work?.close();
  if (location.hash.startsWith("#job=")) history.replaceState(null, "", here);
  return state;
}

/**
 * Work with a `label` is found again after a reload. Tasks of one `lane` share a process.
 * @param {string} task @param {Fields} fields
 * @param {{label?: string, lane?: string, waiting?: string}} [options]
 */
export async function run(task, fields, { label, lane, waiting } = {}) {
  const page = location.pathname + location.search;
  const body = JSON.stringify({ task, fields, label, lane, page });
  return follow(await ask("/jobs", { method: "POST", body }), label ?? waiting);
}

/** @param {Iterable<[string, unknown]>} pairs */
export function fieldsOf(pairs) {
  /** @type {Fields} */
  const fields = {};
  for (const [name, value] of pairs) {
    if (typeof value === "string") fields[name] = [...(fields[name] ?? []), value];
  }
  return fields;
}

/** @param {string[]} notes */
export function notify(notes) {
  if (!notes.length) return;
  const texts = make("div", {}, ...notes.map((note) => make("p", {}, note)));
  const notice = make("div", { class: "notice" }, texts);
  notice.append(button("Close", () => notice.remove()));
  byId("notices").replaceChildren(notice);
  if (notes.join("").length < SHORT_NOTICE) setTimeout(() => notice.remove(), SHORT_NOTICE_MS);
}

/** @param {Reply} reply */
export function failureOf({ failure, mend, mended }) {
  const elsewhere = mend && mend !== location.pathname + location.search;
  const way = !!elsewhere && make("a", { href: mend }, `Open ${mended}`);
  return make("p", { class: "failure", role: "alert" }, failure ?? "", way);
}

/** Does what a reply says, but for showing its HTML. @param {Reply} reply */
export function conclude(reply) {
  const notes = [...(reply.notes ?? [])];
  if (reply.download) {
    make("a", { href: `/download?file=${encodeURIComponent(reply.download)}`, download: true }).click();
    notes.unshift(`Downloaded. A copy is kept as ${reply.download}.`);
  }
  if (reply.go) {
    sessionStorage.setItem("notes", JSON.stringify(notes));
    const same = reply.go === location.pathname + location.search;
    sessionStorage.setItem("scroll", String(same && location.pathname === "/stand" ? scrollY : 0));
    if (same) location.reload();
    else location.assign(reply.go);
  } else notify(reply.cancelled ? ["Cancelled."] : notes);
}

/** Runs `work` for the latest wish only, and never twice at once. @param {() => Promise<void>} work */
export function latestOnly(work) {
  let [busy, wanted] = [false, false];
  return async () => {
    wanted = true;
    while (wanted && !busy) {
      [busy, wanted] = [true, false];
      await work();
      busy = false;
    }
  };
}
