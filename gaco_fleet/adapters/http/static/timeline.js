// What each AGV has been doing. Only the rows in view are painted.

import { $, blank, element, reconcile, setState } from "./dom.js";
import { WINDOW, changes, fleet } from "./fleet.js";
import { reveal } from "./map.js";
import { clamp } from "./shapes.js";
import { COLOURS, TONES, font, shorten, toneOf } from "./theme.js";

const ROW = 17; // pixels, as are the next three
const AXIS = 18;
const SUMMARY = 46;
const NAMES = 84;
const MANY = 10; // with more AGVs, there is also a row for the whole fleet
const ALWAYS_COUNTED = ["driving", "holding", "dwelling", "idle"];

const [canvas, spacer] = $("rows").children;
let chosen;

const head = () => AXIS + (fleet.agvs.size > MANY ? SUMMARY : 0);
const colourOf = (tone) => (tone === "idle" ? COLOURS.rule : COLOURS[tone]);

/** Calls `visit` with the tone, start and end of each activity since the AGV first reported. */
function eachSpan(spans, visit) {
  spans.forEach(([began, activity], index) => {
    if (activity !== "unseen") visit(toneOf(activity), began, spans[index + 1]?.[0] ?? fleet.now);
  });
}

function paint() {
  const names = [...fleet.agvs.keys()];
  spacer.style.height = `${head() + ROW * names.length}px`;
  const { clientWidth: width, clientHeight: height, scrollTop } = $("rows");
  canvas.style.height = `${Math.min(height, head() + ROW * names.length)}px`;
  const ctx = blank(canvas, width, canvas.clientHeight);
  const first = Math.min(fleet.now, ...[...fleet.timeline.values()].map((spans) => spans[0][0]));
  const seconds = clamp(fleet.now - first, 60, WINDOW);
  const x = (time) => Math.max(NAMES, width - ((fleet.now - time) / seconds) * (width - NAMES));
  ctx.textBaseline = "middle";
  names.forEach((name, index) => {
    const y = head() + index * ROW - scrollTop;
    if (y > 0 && y < height) paintRow(ctx, name, x, y);
  });
  ctx.clearRect(0, 0, width, head());
  paintAxis(ctx, x, seconds, width);
  if (head() > AXIS) paintSummary(ctx, x, width);
}

function paintRow(ctx, name, x, y) {
  const isChosen = name === fleet.chosen?.agv;
  Object.assign(ctx, { font: font(11, isChosen ? "bold" : ""), textAlign: "left" });
  ctx.fillStyle = isChosen ? COLOURS.ink : COLOURS.soft;
  ctx.fillText(shorten(name, 12), 0, y + ROW / 2, NAMES - 6);
  eachSpan(fleet.timeline.get(name), (tone, began, ended) => {
    ctx.fillStyle = colourOf(tone);
    ctx.fillRect(x(began), y + 3, x(ended) - x(began), ROW - 6);
  });
}

/** The share of the fleet at each activity, stacked. */
function paintSummary(ctx, x, width) {
  const columns = Math.max(Math.floor((width - NAMES) / 3), 1);
  const side = (width - NAMES) / columns;
  const column = (time) => Math.round((x(time) - NAMES) / side);
  const steps = Object.fromEntries(TONES.map((tone) => [tone, new Int32Array(columns + 1)]));
  for (const spans of fleet.timeline.values()) {
    eachSpan(spans, (tone, began, ended) => {
      steps[tone][column(began)]++;
      steps[tone][column(ended)]--;
    });
  }
  const tops = new Float32Array(columns).fill(AXIS + SUMMARY - 4);
  for (const tone of TONES) {
    ctx.fillStyle = colourOf(tone);
    for (let index = 0, agvs = 0; index < columns; index++) {
      agvs += steps[tone][index];
      const height = ((SUMMARY - 7) * agvs) / fleet.agvs.size;
      tops[index] -= height;
      if (agvs)
        ctx.fillRect(Math.round(NAMES + index * side), tops[index], Math.ceil(side), height);
    }
  }
  Object.assign(ctx, { textAlign: "left", fillStyle: COLOURS.ink });
  ctx.fillText("All AGVs", 0, AXIS + SUMMARY / 2);
}

function paintAxis(ctx, x, seconds, width) {
  Object.assign(ctx, { font: font(11), textAlign: "right" });
  const step =
    [10, 30, 60, 120, 300].find((each) => (each / seconds) * (width - NAMES) > 80) ?? WINDOW;
  for (let ago = 0; ago <= seconds; ago += step) {
    const text = step < 60 ? `−${ago} s` : `−${ago / 60} min`;
    ctx.fillStyle = COLOURS.soft;
    ctx.fillText(ago ? text : "now", x(fleet.now - ago) - 4, AXIS / 2);
    ctx.fillStyle = COLOURS.idle;
    ctx.fillRect(Math.round(x(fleet.now - ago)) - 1, 4, 1, AXIS - 4);
  }
}

function count() {
  const tones = [...fleet.agvs.values()].map((agv) => toneOf(agv.activity));
  const shown = TONES.filter((tone) => ALWAYS_COUNTED.includes(tone) || tones.includes(tone));
  reconcile(
    $("counts"),
    shown,
    (tone) => tone,
    () => element("span", "state"),
    (node, tone) => {
      const number = tones.filter((each) => each === tone).length;
      setState(node, `${number} ${tone === "trouble" ? "in trouble" : tone}`, tone);
    },
  );
}

function scrollToChosen() {
  if (chosen === fleet.chosen?.agv) return;
  chosen = fleet.chosen?.agv;
  const top = [...fleet.agvs.keys()].indexOf(chosen) * ROW;
  const { scrollTop, clientHeight } = $("rows");
  if (chosen) $("rows").scrollTop = clamp(scrollTop, top + head() + ROW - clientHeight, top);
}

changes.addEventListener("change", () => {
  count();
  scrollToChosen();
  paint();
});
$("rows").onscroll = paint;
window.addEventListener("resize", paint);
canvas.onclick = ({ offsetY }) => {
  const index = Math.floor((offsetY - head() + $("rows").scrollTop) / ROW);
  if (offsetY > head()) reveal([...fleet.agvs.keys()][index]);
};
