// Shapes that the map's painters share. All but `trace` are in pixels.

import { font, shorten } from "./theme.js";

export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** Add a polyline in metres to the path: x and y in turn, from point `first` up to `end`. */
export function trace(pen, view, points, first = 0, end = points.length / 2, joined = false) {
  for (let index = first; index < end; index++) {
    const [x, y] = [view.x(points[2 * index]), view.y(points[2 * index + 1])];
    if (joined || index > first) pen.lineTo(x, y);
    else pen.moveTo(x, y);
  }
}

export function stroke(pen, colour, width, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
}

export function fill(pen, colour) {
  pen.fillStyle = colour;
  pen.fill();
}

export function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

export function arrowhead(pen, x, y, angle, size) {
  const corner = (turn) => [x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn)];
  pen.beginPath();
  pen.moveTo(...corner(0));
  pen.lineTo(...corner(2.4));
  pen.lineTo(...corner(-2.4));
}

/** Writes centred names, and leaves out each that would cover an earlier one. */
export function labeller(pen, colour, weight = "") {
  const taken = [];
  Object.assign(pen, { font: font(11, weight), textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, {
    strokeStyle: "#ffffffe0",
    lineWidth: 3,
    lineJoin: "round",
    fillStyle: colour,
  });
  pen.setLineDash([]);
  return (name, x, y) => {
    const text = shorten(name, 20);
    const half = pen.measureText(text).width / 2 + 2;
    if (taken.some(([u, v, other]) => Math.abs(u - x) < half + other && Math.abs(v - y) < 13))
      return;
    taken.push([x, y, half]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  };
}
