// Users' text enters the page only as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Unchanged text is left alone, so that it can be selected and copied. */
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

export function setState(node, text, tone) {
  setText(node, text);
  if (node.dataset.tone !== tone) node.dataset.tone = tone;
}

const kept = new WeakMap();

/**
 * Keep one child for each item, by its key, so that no click is lost in an update.
 * With `still`, existing children keep their places.
 */
export function reconcile(parent, items, keyOf, make, fill, still = false) {
  const before = kept.get(parent) ?? new Map();
  const after = new Map(still ? before : []);
  for (const item of items) {
    const key = keyOf(item);
    const child = before.get(key) ?? make(item);
    fill(child, item);
    after.set(key, child);
  }
  for (const [key, child] of before) if (!after.has(key)) child.remove();
  let next = parent.firstChild;
  for (const child of after.values()) {
    if (child === next) next = next.nextSibling;
    else parent.insertBefore(child, next);
  }
  kept.set(parent, after);
}

/** Each action is a label and what a click does. */
export function setButtons(parent, actions) {
  const fill = (button, [, act]) => {
    button.onclick = (event) => {
      event.stopPropagation();
      act();
    };
  };
  const make = ([label]) => Object.assign(element("button", "", label), { type: "button" });
  reconcile(parent, actions, ([label]) => label, make, fill);
}

/** Clears a canvas, and returns a context that draws in CSS pixels. */
export function blank(canvas, width, height) {
  const ratio = devicePixelRatio;
  const [columns, rows] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== columns || canvas.height !== rows) {
    Object.assign(canvas, { width: columns, height: rows });
  }
  const ctx = canvas.getContext("2d");
  ctx.setTransform(ratio, 0, 0, ratio, 0, 0);
  ctx.clearRect(0, 0, width, height);
  return ctx;
}
