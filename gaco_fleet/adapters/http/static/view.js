// Which part of the site is shown, and the gestures that change it.

const MOST_SCALE = 400; // pixels a metre
// Pixels around the site when it is fitted. The buttons are above and below it.
const [SIDE_MARGIN, TOP_MARGIN] = [34, 58];
const SLOP = 5; // pixels that a click may move
const FINGER_SLOP = 14;
const KEY_STEPS = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};

/** Converts metres to pixels. A canvas transform is too imprecise for UTM coordinates. */
export class View {
  left = 0;
  top = 0;
  scale = 1;
  width = 1;
  height = 1;
  fitted = true;
  #least = 0;

  constructor(onChange) {
    this.onChange = onChange;
  }

  x = (metres) => (metres - this.left) * this.scale;
  y = (metres) => (this.top - metres) * this.scale;
  at = (x, y) => [this.left + x / this.scale, this.top - y / this.scale];

  /** The visible box in metres, widened by `more` pixels on each side. */
  box(more) {
    return [...this.at(-more, this.height + more), ...this.at(this.width + more, -more)];
  }

  fit([left, bottom, right, top]) {
    const room = (pixels, metres) => Math.max(pixels, 1) / Math.max(metres, 4);
    const [width, height] = [this.width - 2 * SIDE_MARGIN, this.height - 2 * TOP_MARGIN];
    this.scale = Math.min(room(width, right - left), room(height, top - bottom));
    this.#least = this.scale / 4;
    this.centre((left + right) / 2, (bottom + top) / 2);
    this.fitted = true;
  }

  centre(x, y) {
    this.pan(this.width / 2 - this.x(x), this.height / 2 - this.y(y));
  }

  pan(dx, dy) {
    this.left -= dx / this.scale;
    this.top += dy / this.scale;
    this.fitted = false;
    this.onChange();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const fixed = this.at(x, y);
    this.scale = Math.max(this.#least, Math.min(this.scale * factor, MOST_SCALE));
    this.pan(x - this.x(fixed[0]), y - this.y(fixed[1]));
  }
}

export function bindGestures(view, surface, { onClick, onHover }) {
  const pointers = new Map();
  let [moved, slop] = [0, SLOP];
  surface.onpointerdown = (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    moved = pointers.size > 1 ? Infinity : 0;
    slop = event.pointerType === "touch" ? FINGER_SLOP : SLOP;
  };
  surface.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pointers.get(pointerId);
    onHover(last ? null : [x, y]);
    if (!last) return;
    const other = [...pointers.values()].find((point) => point !== last);
    pointers.set(pointerId, [x, y]);
    moved += Math.hypot(x - last[0], y - last[1]);
    if (other) {
      const apart = (u, v) => Math.hypot(u - other[0], v - other[1]) || 1;
      view.zoom(apart(x, y) / apart(...last), ...other);
    } else if (moved > slop) {
      view.pan(x - last[0], y - last[1]);
    }
  };
  surface.onpointerup = (event) => {
    const isClick = pointers.delete(event.pointerId) && moved <= slop;
    if (isClick) onClick(event.offsetX, event.offsetY, event.pointerType === "touch");
  };
  surface.onpointercancel = (event) => pointers.delete(event.pointerId);
  surface.onpointerleave = () => onHover(null);
  surface.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
  };
  surface.parentElement.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_STEPS) view.pan(...KEY_STEPS[event.key]);
    else if ("+=-".includes(event.key)) view.zoom(event.key === "-" ? 1 / 1.5 : 1.5);
    else return;
    event.preventDefault();
  };
}
