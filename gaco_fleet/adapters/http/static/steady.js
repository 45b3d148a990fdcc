// A list whose rows stay where they are while someone may be reaching for one.
//
// A finger gives no warning before it lands. So rows have a fixed height, new ones are added at the
// end, and the list is sorted only when the user asks or has left the page alone.

import { reconcile } from "./dom.js";

const MOST_ROWS = 100;
const QUIET = 10_000; // ms without any input, and since the last sorting, before the next
const SETTLING = 1500; // ms for which a row that has moved by itself takes no tap

let usedAt = 0;
for (const kind of ["pointerdown", "pointerup", "wheel", "keydown", "scroll"]) {
  addEventListener(kind, () => (usedAt = performance.now()), { capture: true, passive: true });
}

export class SteadyList {
  #keys = [];
  #sortedAt = 0;
  #underMouse = false;
  isSorted = true;
  leftOut = 0;

  constructor(parent, make, fill) {
    Object.assign(this, { parent, make, fill });
    parent.onpointerenter = ({ pointerType }) => (this.#underMouse = pointerType === "mouse");
    parent.onpointerleave = () => (this.#underMouse = false);
  }

  /** `wanted` are the rows to show, in order. `all` also has those that no longer match a filter. */
  show(wanted, all, sort) {
    const first = wanted.slice(0, MOST_ROWS);
    const now = performance.now();
    const isQuiet = !this.#underMouse && now - Math.max(usedAt, this.#sortedAt) > QUIET;
    const before = this.#keys;
    const keyOf = (row) => row.key;
    if (sort || isQuiet) {
      this.#sortedAt = now;
      this.#keys = first.map(keyOf);
      reconcile(this.parent, first, keyOf, this.make, this.fill);
      if (!sort) this.#settle(before);
    } else {
      this.#keys = [...new Set([...before, ...first.map(keyOf)])].slice(0, 2 * MOST_ROWS);
      const rows = new Map(all.map((row) => [row.key, row]));
      const kept = this.#keys.flatMap((key) => rows.get(key) ?? []);
      reconcile(this.parent, kept, keyOf, this.make, this.fill, true);
    }
    const shown = new Set(this.#keys);
    this.leftOut = wanted.filter((row) => !shown.has(row.key)).length;
    this.isSorted = shown.size === first.length && first.every((row, n) => row.key === this.#keys[n]);
  }

  #settle(before) {
    const moved = [...this.parent.children].filter((_, n) => before[n] !== this.#keys[n]);
    for (const row of moved) row.classList.add("moved");
    setTimeout(() => moved.forEach((row) => row.classList.remove("moved")), SETTLING);
  }
}
