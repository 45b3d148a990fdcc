// What changes: routes and closed lanes with each frame from the node, and AGVs all the time.

import { chainOf, fleet, glide, poseAt } from "./fleet.js";
import { arrowhead, clamp, disc, fill, labeller, stroke, trace } from "./pen.js";
import { COLOURS, font, toneOf } from "./theme.js";

const WAITS = "#b45309";
const CROWD = 40; // AGVs in view beyond which only the chosen are named, and routes are faint

export const radiusOf = (agv, view) =>
  Math.max(agv.radius * view.scale, fleet.agvs.size > CROWD ? 4 : 7);

export function paintRoutes(pen, view) {
  const { chosen } = fleet;
  const crowded = fleet.agvs.size > CROWD;
  pen.lineCap = "butt";
  pen.lineJoin = "bevel";
  if (chosen?.lane) {
    pen.beginPath();
    trace(pen, view, chosen.lane.points);
    stroke(pen, "#0f172a38", 12);
  }
  for (const agv of fleet.agvs.values()) {
    if (!agv.pose || agv.way.length <= 2 * agv.cleared) continue;
    pen.beginPath();
    if (!agv.cleared) trace(pen, view, agv.pose, 0, 1);
    trace(pen, view, agv.way, Math.max(agv.cleared - 1, 0), undefined, !agv.cleared);
    const isChosen = agv.name === chosen?.agv;
    if (isChosen) stroke(pen, COLOURS.ink, 2.5, [6, 4]);
    else if (crowded) stroke(pen, "#2563eb30", 1);
    else stroke(pen, chosen?.agv ? "#2563eb55" : "#2563ebc0", 1.6, [5, 4]);
    if (isChosen || !crowded) {
      disc(pen, view.x(agv.way.at(-2)), view.y(agv.way.at(-1)), 3.5);
      fill(pen, pen.strokeStyle);
    }
  }
  for (const { points } of fleet.closed) {
    pen.beginPath();
    trace(pen, view, points);
    stroke(pen, "#fee2e2", 7);
    stroke(pen, COLOURS.trouble, 3.5, [3.5, 3.5]);
  }
}

export function paintAgvs(pen, view, time) {
  const marks = new Map();
  for (const agv of fleet.agvs.values()) {
    if (!agv.pose) continue;
    const [x, y, yaw] = poseAt(agv, time);
    const colour = COLOURS[toneOf(agv.activity)];
    marks.set(agv.name, {
      agv,
      x: view.x(x),
      y: view.y(y),
      yaw,
      colour,
      radius: radiusOf(agv, view),
    });
  }
  const within = (value, size) => value > -50 && value < size + 50;
  const shown = [...marks.values()].filter(
    ({ x, y }) => within(x, view.width) && within(y, view.height),
  );
  for (const mark of marks.values()) if (mark.agv.cleared) paintClearance(pen, view, mark, time);
  for (const mark of shown) paintAgv(pen, mark);
  for (const mark of marks.values()) {
    if (marks.has(mark.agv.waits_for)) paintWait(pen, mark, marks.get(mark.agv.waits_for));
  }
  const chain = chainOf(fleet.chosen?.agv).flatMap(({ name }) => marks.get(name) ?? []);
  if (chain.length) {
    disc(pen, chain[0].x, chain[0].y, chain[0].radius + 4);
    stroke(pen, COLOURS.ink, 2);
  }
  const label = labeller(pen, COLOURS.ink, "bold");
  for (const { agv, x, y, radius } of [...chain, ...(shown.length > CROWD ? [] : shown)]) {
    label(agv.name, x, y - radius - 11);
  }
  paintStops(pen, view);
}

function paintClearance(pen, view, { agv, x, y, radius }, time) {
  pen.beginPath();
  pen.moveTo(x, y);
  if (glide(time) < agv.corner?.share) trace(pen, view, agv.corner.point, 0, 1, true);
  trace(pen, view, agv.pose, 0, 1, true);
  trace(pen, view, agv.way, 0, agv.cleared, true);
  pen.lineJoin = "bevel";
  stroke(pen, "#6f9bf3", clamp(radius * 0.7, 2, 9));
}

function paintAgv(pen, { x, y, yaw, radius, colour }) {
  disc(pen, x, y, radius + 1.5);
  fill(pen, "#fff");
  disc(pen, x, y, radius);
  fill(pen, colour);
  if (radius > 5) {
    arrowhead(pen, x, y, -yaw, radius * 0.55);
    fill(pen, "#fff");
  }
}

/** An arrow that bows, so that it does not lie on the lane between the two. */
function paintWait(pen, from, to) {
  const angle = Math.atan2(to.y - from.y, to.x - from.x);
  const bow = Math.hypot(to.x - from.x, to.y - from.y) * 0.25;
  const bend = [
    (from.x + to.x) / 2 + bow * Math.sin(angle),
    (from.y + to.y) / 2 - bow * Math.cos(angle),
  ];
  const rim = ({ x, y, radius }, turn, gap) => [
    x + (radius + gap) * Math.cos(turn),
    y + (radius + gap) * Math.sin(turn),
  ];
  const size = clamp(to.radius * 0.6, 3.5, 7);
  const tip = rim(to, angle + Math.PI + 0.46, size + 1);
  pen.beginPath();
  pen.moveTo(...rim(from, angle - 0.46, 1));
  pen.quadraticCurveTo(...bend, ...tip);
  stroke(pen, WAITS, size / 3);
  arrowhead(pen, ...tip, angle + 0.46, size);
  fill(pen, WAITS);
}

function paintStops(pen, view) {
  pen.font = font(11, "bold");
  fleet.stops.forEach((name, index) => {
    const node = fleet.site.named.get(name);
    if (!node) return;
    disc(pen, view.x(node.x), view.y(node.y), 9);
    fill(pen, COLOURS.ink);
    pen.fillStyle = "#fff";
    pen.fillText(index + 1, view.x(node.x), view.y(node.y) + 1);
  });
}
