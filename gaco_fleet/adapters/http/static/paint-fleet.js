// Paints routes and closed lanes for each frame from the node, and AGVs continuously.

import { CROWD, bodyOf, paintBody, paintHalo } from "./bodies.js";
import { agvsOnMap, animationShare, chainOf, fleet, poseAt } from "./fleet.js";
import { plateWriter } from "./labels.js";
import { arrowhead, clamp, disc, fill, stroke, trace } from "./shapes.js";
import { COLOURS, font, toneOf } from "./theme.js";

const WAITS = "#b45309";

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
    const pose = poseAt(agv, time);
    marks.set(agv.name, { agv, pose, ...bodyOf(agv, pose, view) });
  }
  const within = (value, size, more) => value > -more && value < size + more;
  const shown = [...marks.values()].filter(({ agv, x, y }) => {
    const more = 50 + agv.radius * view.scale;
    return within(x, view.width, more) && within(y, view.height, more);
  });
  const chain = chainOf(fleet.chosen?.agv).flatMap(({ name }) => marks.get(name) ?? []);
  for (const mark of marks.values()) if (mark.agv.cleared) paintClearance(ctx, view, mark, time);
  if (chain.length) paintHalo(ctx, chain[0]);
  for (const mark of shown) paintBody(ctx, mark, COLOURS[toneOf(mark.agv.activity)]);
  for (const mark of marks.values()) {
    if (marks.has(mark.agv.waits_for)) paintWait(ctx, mark, marks.get(mark.agv.waits_for));
  }
  const label = plateWriter(ctx);
  for (const { agv, x, y, reach } of [...chain, ...(shown.length > CROWD ? [] : shown)]) {
    label(agv.name, x, y - reach - 14);
  }
  paintStops(ctx, view);
}

function paintClearance(ctx, view, { agv, pose, radius }, time) {
  ctx.beginPath();
  trace(ctx, view, pose, 0, 1);
  if (animationShare(time) < agv.corner?.share) trace(ctx, view, agv.corner.point, 0, 1, true);
  trace(ctx, view, agv.pose, 0, 1, true);
  trace(ctx, view, agv.points, 0, agv.cleared, true);
  ctx.lineJoin = "bevel";
  stroke(ctx, COLOURS.cleared, clamp(radius * 0.7, 2, 9));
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
