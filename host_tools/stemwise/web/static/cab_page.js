// Keeps asking the controller's computer for the cab's screen, through any restart of it.

import { cabIn } from "./cab.js";
import { byId } from "./dom.js";

const PATIENCE_MS = 600; // a later answer would be too old to show
const PAUSE_MS = 300;

const show = cabIn(byId("cab"));
const query = new URLSearchParams(location.search);
for (;;) {
  try {
    const response = await fetch(`/view?${query}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const view = await response.json();
    query.set("after", view.number);
    show(view);
  } catch {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
}
