// The style sheet's colours, for canvases.

const style = getComputedStyle(document.documentElement);
const FAMILY = style.fontFamily;

export const TONES = ["driving", "holding", "dwelling", "charging", "paused", "trouble", "idle"];
export const COLOURS = Object.fromEntries(
  [...TONES, "ink", "soft", "rule"].map((name) => [name, style.getPropertyValue(`--${name}`)]),
);

export function toneOf(activity) {
  if (activity === "confirming") return "dwelling";
  return TONES.includes(activity) ? activity : "trouble";
}

export const font = (size, weight = "") => `${weight} ${size}px ${FAMILY}`;

export function shorten(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}
