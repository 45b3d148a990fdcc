// Names on the map. All lengths are in pixels.

import { COLOURS, font, shorten } from "./theme.js";

const CELL = 3;
const HEIGHT = 11;
const GAP = 5;
const LONGEST = 20; // letters
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];

/** The parts of a canvas that a name must not cover. */
export class Clutter {
  constructor(width, height) {
    [this.columns, this.rows] = [Math.ceil(width / CELL), Math.ceil(height / CELL)];
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  addBox(box) {
    for (const [first, end] of this.#runs(box)) this.cells.fill(1, first, end);
  }

  addLine(x0, y0, x1, y1, width) {
    const steps = Math.min(Math.ceil(Math.hypot(x1 - x0, y1 - y0) / CELL), 20_000);
    for (let step = 0; step <= steps; step++) {
      const share = step / (steps || 1);
      this.addBox(boxAt(x0 + share * (x1 - x0), y0 + share * (y1 - y0), width, width));
    }
  }

  isFree(box) {
    const inside = box[0] >= 0 && box[1] >= 0;
    if (!inside || box[2] >= CELL * this.columns || box[3] >= CELL * this.rows) return false;
    return this.#runs(box).every(([first, end]) => !this.cells.subarray(first, end).includes(1));
  }

  #runs(box) {
    const [left, top, right, bottom] = box.map((pixels) => Math.floor(pixels / CELL));
    const [first, end] = [Math.max(left, 0), Math.min(right + 1, this.columns)];
    const runs = [];
    for (let row = Math.max(top, 0); first < end && row <= bottom && row < this.rows; row++) {
      runs.push([row * this.columns + first, row * this.columns + end]);
    }
    return runs;
  }
}

export const boxAt = (x, y, width, height) => [
  x - width / 2,
  y - height / 2,
  x + width / 2,
  y + height / 2,
];

/** Writes a name beside a mark, on the first side where it covers nothing, or else not at all. */
export function writeBeside(ctx, clutter, name, x, y, size) {
  Object.assign(ctx, { font: font(11), textAlign: "center", textBaseline: "middle" });
  const text = shorten(name, LONGEST);
  const { width } = ctx.measureText(text);
  for (const [right, down] of SIDES) {
    const reach = size + (right && down ? GAP - 1 : GAP);
    const at = [x + right * (reach + width / 2), y + down * (reach + HEIGHT / 2)];
    if (!clutter.isFree(boxAt(...at, width, HEIGHT))) continue;
    clutter.addBox(boxAt(...at, width + GAP, HEIGHT));
    ctx.fillStyle = COLOURS.soft;
    return ctx.fillText(text, ...at);
  }
}

/** Writes names that move on small plates, and leaves out each that would cover an earlier one. */
export function plateWriter(ctx) {
  const taken = [];
  Object.assign(ctx, { font: font(11, "bold"), textAlign: "center", textBaseline: "middle" });
  return (name, x, y, remark = "") => {
    const text = shorten(name, LONGEST) + (remark && ` · ${remark}`);
    const half = ctx.measureText(text).width / 2 + 3;
    const covers = ([u, v, other]) => Math.abs(u - x) < half + other && Math.abs(v - y) < 15;
    if (taken.some(covers)) return;
    taken.push([x, y, half]);
    ctx.fillStyle = "#fff";
    ctx.fillRect(x - half, y - 7, 2 * half, 14);
    ctx.fillStyle = COLOURS.ink;
    ctx.fillText(text, x, y);
  };
}
