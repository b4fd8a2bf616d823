// Builds and finds elements. Text always goes in as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} [attributes]
 *   A function listens to the event of that name.
 * @param {(Node | string | false)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  element.append(...children.filter((child) => child !== false));
  return element;
}

/** @param {string} title @param {() => unknown} click @param {Record<string, any>} [more] */
export function button(title, click, more = {}) {
  return make("button", { type: "button", click, ...more }, title);
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no ${id}`);
  return element;
}

/** @type {WeakMap<Element, string>} */
const shapes = new WeakMap();

/**
 * Makes `fresh` the children of `parent`. One whose shape has not changed stays, and only takes the
 * new values, so that a click or the focus that is on its way to it is not lost.
 * @param {HTMLElement} parent @param {HTMLElement[]} fresh
 * @param {string} subject changes when the old children's listeners no longer apply
 */
export function update(parent, fresh, subject) {
  const focused = parent.contains(document.activeElement) && document.activeElement?.id;
  const old = [...parent.children];
  const kept = fresh.map((element) => {
    if (old.includes(element)) return element;
    const shape = subject + element.outerHTML;
    const twin = old.find((own) => shapes.get(own) === shape);
    shapes.set(element, shape);
    const [values, fields] = [element, twin].map((own) => [
      ...(own?.querySelectorAll("input, select") ?? []),
    ]);
    for (const [n, field] of fields.entries()) Object.assign(field, { value: Object(values[n]).value });
    return twin ?? element;
  });
  for (const own of old) if (!kept.includes(own)) own.remove();
  for (const [n, own] of kept.entries()) {
    if (parent.children[n] !== own) parent.insertBefore(own, parent.children[n] ?? null);
  }
  if (focused && !parent.contains(document.activeElement)) document.getElementById(focused)?.focus();
}
