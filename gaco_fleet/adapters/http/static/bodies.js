// An AGV's body on the screen: its footprint or its disc, in pixels.

import { fleet } from "./fleet.js";
import { arrowhead, disc, drop, fill, stroke } from "./shapes.js";
import { distanceTo } from "./site.js";
import { COLOURS } from "./theme.js";

export const CROWD = 40; // with more AGVs, only chosen ones are named, and routes are faint
const SMALL = 7; // pixels of radius, under which an arrow inside an AGV cannot be seen

/**
 * `x` and `y` are the middle of the body, and `radius` is half its width. `outline` is a closed
 * line of x and y in turn. A footprint that is too small to see is drawn as a disc.
 */
export function bodyOf({ radius, footprint, loaded }, [east, north, yaw], view) {
  const [x, y, least] = [view.x(east), view.y(north), fleet.agvs.size > CROWD ? 4 : SMALL];
  const reach = Math.max(radius * view.scale, least);
  if (!footprint || reach === least) return { x, y, yaw, loaded, radius: reach, reach };
  const [cos, sin] = [view.scale * Math.cos(yaw), view.scale * Math.sin(yaw)];
  const place = ([ahead, left]) => [x + ahead * cos - left * sin, y - ahead * sin - left * cos];
  const [along, across] = [0, 1].map((axis) => extent(footprint.map((corner) => corner[axis])));
  const [u, v] = place([along.middle, across.middle]);
  const outline = [...footprint, footprint[0]].flatMap(place);
  const half = view.scale * Math.min(along.half, across.half);
  const top = Math.min(...outline.filter((_, index) => index % 2));
  const nose = place([along.middle + Math.max(along.half - across.half, 0), across.middle]);
  return { x: u, y: v, yaw, loaded, radius: half, reach: v - top, outline, nose };
}

function extent(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, half: (high - low) / 2 };
}

/** It is negative inside the body. */
export function distanceFrom({ x, y, radius, outline }, u, v) {
  if (!outline) return Math.hypot(x - u, y - v) - radius;
  let isInside = false;
  for (let index = 2; index < outline.length; index += 2) {
    const [x0, y0, x1, y1] = outline.slice(index - 2, index + 2);
    if (y0 > v !== y1 > v && u < x0 + ((v - y0) * (x1 - x0)) / (y1 - y0)) isInside = !isInside;
  }
  return (isInside ? -1 : 1) * distanceTo(outline, u, v);
}

/** An arrow shows the heading. A loaded AGV has a dark rim. */
export function paintBody(ctx, body, colour) {
  const { x, y, yaw, radius, outline, nose = [x, y], loaded } = body;
  const hasArrow = outline || radius >= SMALL;
  if (hasArrow) traceBody(ctx, body);
  else drop(ctx, x, y, -yaw, radius);
  ctx.lineJoin = "round";
  stroke(ctx, loaded ? COLOURS.ink : "#fff", loaded ? 4 : 3);
  fill(ctx, colour);
  if (hasArrow) {
    arrowhead(ctx, ...nose, -yaw, Math.max(radius * 0.6, 2.5));
    fill(ctx, "#fff");
  }
}

export function paintHalo(ctx, body) {
  traceBody(ctx, body);
  ctx.lineJoin = "round";
  stroke(ctx, COLOURS.ink, 12);
  stroke(ctx, "#fff", 8);
}

function traceBody(ctx, { x, y, radius, outline }) {
  if (!outline) return disc(ctx, x, y, radius);
  ctx.beginPath();
  for (let index = 0; index < outline.length; index += 2) ctx.lineTo(outline[index], outline[index + 1]);
  ctx.closePath();
}
