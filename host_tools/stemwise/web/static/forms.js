// Sends forms to their tasks, uploads dropped files, and warns of edits that are not saved.

import { byId } from "./dom.js";
import { ask, conclude, failureOf, fieldsOf, run, showWork } from "./jobs.js";
import { explainTerms } from "./terms.js";

/** Whatever has edits that leaving the page would lose. @type {Set<unknown>} */
export const unsaved = new Set();

/** @param {HTMLElement} place @param {import("./jobs.js").Reply} reply */
export function showFailure(place, reply) {
  const failure = failureOf(reply);
  const row = place.closest(".buttons, table");
  if (row) row.after(failure);
  else place.append(failure);
  failure.scrollIntoView({ block: "nearest" });
  const field = reply.field && place.querySelector(`[name="${CSS.escape(reply.field)}"]`);
  if (field instanceof HTMLElement) {
    field.closest("details")?.setAttribute("open", "");
    field.setAttribute("aria-invalid", "true");
    field.focus();
  }
}

export function clearFailures() {
  for (const old of document.querySelectorAll(".failure:not(.market *)")) old.remove();
  for (const old of document.querySelectorAll("form [aria-invalid]")) old.removeAttribute("aria-invalid");
}

/**
 * @param {HTMLFormElement} form @param {string} task
 * @param {import("./jobs.js").Fields} [more] @param {string[]} [notes]
 */
async function send(form, task, more = {}, notes = []) {
  const fields = { ...fieldsOf(new FormData(form)), ...more };
  const wasUnsaved = unsaved.delete(form);
  const reply = await run(task, fields, { label: form.dataset.label });
  if (wasUnsaved && !reply.go) unsaved.add(form);
  if (reply.failure) showFailure(form, reply);
  if (reply.html && form.dataset.into) {
    const place = byId(form.dataset.into);
    unsaved.delete(place.firstElementChild);
    place.innerHTML = reply.html;
    if (place.firstElementChild?.matches("[data-guarded]")) unsaved.add(place.firstElementChild);
    explainTerms(place);
    place.scrollIntoView({ block: "nearest" });
  }
  conclude({ ...reply, notes: [...notes, ...(reply.notes ?? [])] });
}

/** @param {HTMLFormElement} form @param {File[]} files */
async function upload(form, files) {
  clearFailures();
  const stop = new AbortController();
  const work = showWork("Copying the files", () => stop.abort());
  const names = [];
  const notes = [];
  const failures = [];
  for (const [done, file] of files.entries()) {
    work.update({ share: done / files.length });
    const options = { method: "PUT", body: file, signal: stop.signal };
    const taken = await ask(`/upload?name=${encodeURIComponent(file.name)}`, options);
    if (stop.signal.aborted) break;
    if (taken.name) names.push(taken.name);
    else
      failures.push(
        taken.ended ? `${file.name} could not be copied. Is it a folder, or over 200 MB?` : taken.failure,
      );
    if (taken.note) notes.push(taken.note);
  }
  work.close();
  if (stop.signal.aborted) return conclude({ cancelled: true });
  if (!names.length) return showFailure(form, { failure: failures.join(" ") });
  await send(form, form.dataset.task ?? "", { [form.dataset.upload ?? ""]: names }, [...failures, ...notes]);
}

document.addEventListener("submit", (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const task = event.submitter?.dataset.task ?? form.dataset.task;
  if (!task) return;
  event.preventDefault();
  clearFailures();
  if (!form.dataset.confirm || confirm(form.dataset.confirm)) send(form, task);
});

document.addEventListener("change", ({ target }) => {
  if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement)) return;
  const form = target.form;
  if (form && target instanceof HTMLInputElement && target.files?.length) {
    upload(form, [...target.files]);
    target.value = "";
  } else if (form?.hasAttribute("data-at-once")) {
    sessionStorage.setItem("focus", target.id || (target.getAttribute("aria-label") ?? ""));
    form.requestSubmit();
  }
});

document.addEventListener("input", ({ target }) => {
  const form = target instanceof Element && target.closest("form[data-guarded]");
  if (form) unsaved.add(form);
});

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element)) return;
  if (target.matches("[data-remove-row]")) target.closest("tr")?.remove();
  if (target.matches("[data-add-row]")) {
    const form = target.closest("form");
    const rows = form?.querySelector("tbody");
    rows?.append(form?.querySelector("template")?.content.cloneNode(true) ?? "");
    /** @type {HTMLElement | null | undefined} */ (rows?.querySelector("tr:last-child [name=site]"))?.focus();
  }
});

// A file may be dropped anywhere on a screen that takes files. Elsewhere it must not replace the page.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  document.body.classList.remove("dragging");
  if (!files.length) return;
  event.preventDefault();
  const form = document.querySelector("form[data-upload]");
  if (form instanceof HTMLFormElement) upload(form, files);
  else conclude({ notes: ["Drop files on the Start screen."] });
});

addEventListener("beforeunload", (event) => {
  if (unsaved.size) event.preventDefault();
});
