// Whether what the page shows is up to date.

import { $, setState } from "./dom.js";

export function showConnection(isUp, text, tone = isUp ? "done" : "trouble") {
  setState($("link"), text, tone);
  document.body.classList.toggle("lost", !isUp);
  for (const controls of document.querySelectorAll(".live")) controls.disabled = !isUp;
  $("lost").hidden = true;
}
