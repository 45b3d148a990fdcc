// Paints routes and closed lanes for each frame from the node, and AGVs continuously.

import { agvsOnMap, animationShare, chainOf, fleet, poseAt } from "./fleet.js";
import { plateWriter } from "./labels.js";
import { arrowhead, clamp, disc, drop, fill, stroke, trace } from "./shapes.js";
import { COLOURS, font, toneOf } from "./theme.js";

const WAITS = "#b45309";
const CROWD = 40; // with more AGVs, only chosen ones are named, and routes are faint
const SMALL = 7; // pixels of radius, under which an arrow inside an AGV cannot be seen

export const radiusOf = (agv, view) =>
  Math.max(agv.radius * view.scale, fleet.agvs.size > CROWD ? 4 : SMALL);

export function paintRoutes(ctx, view) {
  const { chosen } = fleet;
  const crowded = fleet.agvs.size > CROWD;
  ctx.lineCap = "butt";
  ctx.lineJoin = "bevel";
  if (chosen?.lane && chosen.lane.level === fleet.site.level) {
    ctx.beginPath();
    trace(ctx, view, chosen.lane.points);
    stroke(ctx, "#0f172a38", 12);
  }
  for (const agv of agvsOnMap()) {
    if (agv.points.length <= 2 * agv.cleared) continue;
    ctx.beginPath();
    if (!agv.cleared) trace(ctx, view, agv.pose, 0, 1);
    trace(ctx, view, agv.points, Math.max(agv.cleared - 1, 0), undefined, !agv.cleared);
    const isChosen = agv.name === chosen?.agv;
    if (isChosen) stroke(ctx, COLOURS.ink, 2.5, [6, 4]);
    else if (crowded) stroke(ctx, "#2563eb30", 1);
    else stroke(ctx, chosen?.agv ? "#2563eb55" : "#2563ebc0", 1.6, [5, 4]);
    if (isChosen || !crowded) {
      disc(ctx, view.x(agv.points.at(-2)), view.y(agv.points.at(-1)), 3.5);
      fill(ctx, ctx.strokeStyle);
    }
  }
  for (const { points, level } of fleet.closed) {
    if (level !== fleet.site.level) continue;
    ctx.beginPath();
    trace(ctx, view, points);
    stroke(ctx, "#fee2e2", 7);
    stroke(ctx, COLOURS.trouble, 3.5, [3.5, 3.5]);
  }
}

export function paintAgvs(ctx, view, time) {
  const marks = new Map();
  for (const agv of agvsOnMap()) {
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
  for (const mark of marks.values()) if (mark.agv.cleared) paintClearance(ctx, view, mark, time);
  for (const mark of shown) paintAgv(ctx, mark);
  for (const mark of marks.values()) {
    if (marks.has(mark.agv.waits_for)) paintWait(ctx, mark, marks.get(mark.agv.waits_for));
  }
  const chain = chainOf(fleet.chosen?.agv).flatMap(({ name }) => marks.get(name) ?? []);
  if (chain.length) {
    disc(ctx, chain[0].x, chain[0].y, chain[0].radius + 4);
    stroke(ctx, COLOURS.ink, 2);
  }
  const label = plateWriter(ctx);
  for (const { agv, x, y, radius } of [...chain, ...(shown.length > CROWD ? [] : shown)]) {
    label(agv.name, x, y - radius - 11);
  }
  paintStops(ctx, view);
}

function paintClearance(ctx, view, { agv, x, y, radius }, time) {
  ctx.beginPath();
  ctx.moveTo(x, y);
  if (animationShare(time) < agv.corner?.share) trace(ctx, view, agv.corner.point, 0, 1, true);
  trace(ctx, view, agv.pose, 0, 1, true);
  trace(ctx, view, agv.points, 0, agv.cleared, true);
  ctx.lineJoin = "bevel";
  stroke(ctx, COLOURS.cleared, clamp(radius * 0.7, 2, 9));
}

function paintAgv(ctx, { x, y, yaw, radius, colour }) {
  if (radius < SMALL) drop(ctx, x, y, -yaw, radius);
  else disc(ctx, x, y, radius);
  ctx.lineJoin = "round";
  stroke(ctx, "#fff", 3);
  fill(ctx, colour);
  if (radius >= SMALL) {
    arrowhead(ctx, x, y, -yaw, radius * 0.6);
    fill(ctx, "#fff");
  }
}

/** A curved arrow, so that it does not lie on the lane between the two. */
function paintWait(ctx, from, to) {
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
  ctx.beginPath();
  ctx.moveTo(...rim(from, angle - 0.46, 1));
  ctx.quadraticCurveTo(...bend, ...tip);
  stroke(ctx, WAITS, size / 3);
  arrowhead(ctx, ...tip, angle + 0.46, size);
  fill(ctx, WAITS);
}

function paintStops(ctx, view) {
  ctx.font = font(11, "bold");
  fleet.stops.forEach(({ name }, index) => {
    const node = fleet.site.named.get(name);
    if (!node) return;
    disc(ctx, view.x(node.x), view.y(node.y), 9);
    fill(ctx, COLOURS.ink);
    ctx.fillStyle = "#fff";
    ctx.fillText(index + 1, view.x(node.x), view.y(node.y) + 1);
  });
}
