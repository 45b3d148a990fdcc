// Colours and fonts, for canvases and for the style sheet. RViz has the same colours.

import shared from "./colours.js";

const style = getComputedStyle(document.documentElement);
const FAMILY = style.fontFamily;

for (const [name, colour] of Object.entries(shared.colours)) {
  document.documentElement.style.setProperty(`--${name}`, colour);
}

export const TONES = [...new Set(Object.values(shared.tones))];
export const COLOURS = {
  ...shared.colours,
  ...Object.fromEntries(["ink", "soft", "rule"].map((n) => [n, style.getPropertyValue(`--${n}`)])),
};
export const toneOf = (activity) => shared.tones[activity];

export const font = (size, weight = "") => `${weight} ${size}px ${FAMILY}`;

export function shorten(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}
