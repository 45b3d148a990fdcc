// Paints what does not move: the floor, zones, lanes and nodes.

import { Clutter, boxAt, writeBeside } from "./labels.js";
import { arrowhead, clamp, disc, fill, stroke, trace } from "./shapes.js";
import { overlap } from "./site.js";
import { font } from "./theme.js";

const LANE = "#cdd6e3";
const NODE = "#a3b1c5";
const MOST_LABELS = 300;
const MARKS = [
  ["charger", "C", "#0e8aa8"],
  ["station", "", "#475569"],
  ["parking", "P", "#7c8ba1"],
];

export function paintSite(ctx, view, site) {
  const box = view.box(40);
  const lanes = site.lanes.filter((lane) => overlap(lane.box, box));
  const nodes = site.nodes.filter(({ x, y }) => overlap([x, y, x, y], box));
  const room = site.spacing * view.scale; // pixels between two neighbours
  const width = clamp(room / 16, 1, 5);
  if (site.floor) paintFloor(ctx, view, site.floor);
  for (const wall of site.walls) paintWall(ctx, view, wall);
  for (const { polygon } of site.areas) paintArea(ctx, view, polygon.flat());
  for (const zone of site.zones) paintZone(ctx, view, zone);
  ctx.lineCap = "butt";
  for (const lane of lanes) {
    ctx.beginPath();
    trace(ctx, view, lane.points);
    stroke(ctx, LANE, width);
  }
  if (room > 18) {
    for (const lane of lanes) if (lane.oneWay) paintDirection(ctx, view, lane, width + 2);
    for (const { x, y } of nodes) {
      disc(ctx, view.x(x), view.y(y), width * 0.6 + 1);
      fill(ctx, NODE);
    }
  }
  const size = clamp(Math.min(room / 3, view.scale * 0.3), 2.5, 10);
  const marked = nodes.filter((node) => paintMark(ctx, view, node, size));
  if (marked.length > MOST_LABELS) return;
  const plain = room > 110 && nodes.length <= MOST_LABELS ? nodes : [];
  const named = new Set([...marked, ...plain].filter((node) => !node.isLift)); // a lift has a plate
  if (!named.size) return;
  const clutter = clutterOf(view, lanes, width, marked, size);
  for (const { name, x, y } of named) writeBeside(ctx, clutter, name, view.x(x), view.y(y), size);
}

function clutterOf(view, lanes, width, marked, size) {
  const clutter = new Clutter(view.width, view.height);
  for (const { points } of lanes) {
    for (let index = 2; index < points.length; index += 2) {
      const [x0, y0, x1, y1] = points.slice(index - 2, index + 2);
      clutter.addLine(view.x(x0), view.y(y0), view.x(x1), view.y(y1), width);
    }
  }
  for (const { x, y } of marked) clutter.addBox(boxAt(view.x(x), view.y(y), 2 * size, 2 * size));
  return clutter;
}

function paintFloor(ctx, view, { image, origin: [x, y, yaw], resolution, step }) {
  const pixel = resolution * step * view.scale;
  ctx.save();
  ctx.translate(view.x(x), view.y(y));
  ctx.rotate(-yaw);
  ctx.scale(pixel, -pixel);
  Object.assign(ctx, { imageSmoothingEnabled: pixel < 3, imageSmoothingQuality: "high" });
  ctx.drawImage(image, 0, 0);
  ctx.restore();
}

function paintWall(ctx, view, corners) {
  ctx.beginPath();
  trace(ctx, view, corners);
  ctx.closePath();
  fill(ctx, "#e6ebf2");
  stroke(ctx, NODE, 1);
}

function paintArea(ctx, view, corners) {
  ctx.beginPath();
  trace(ctx, view, corners);
  ctx.closePath();
  stroke(ctx, NODE, 1, [4, 4]);
}

function paintZone(ctx, view, zone) {
  ctx.beginPath();
  for (const { x, y, lanes } of zone) {
    trace(ctx, view, [x, y, x + 0.001, y]);
    for (const lane of lanes) if (zone.has(lane.end)) trace(ctx, view, lane.points);
  }
  ctx.lineCap = ctx.lineJoin = "round";
  stroke(ctx, "#8b5cf61c", view.scale);
}

function paintDirection(ctx, view, { points }, size) {
  const middle = 2 * Math.floor((points.length / 2 - 1) / 2);
  const [x0, y0, x1, y1] = points.slice(middle, middle + 4);
  arrowhead(ctx, view.x((x0 + x1) / 2), view.y((y0 + y1) / 2), Math.atan2(y0 - y1, x1 - x0), size);
  fill(ctx, NODE);
}

function paintMark(ctx, view, node, size) {
  const [, letter, colour] = MARKS.find(([tag]) => node.tags.includes(tag)) ?? [];
  if (!colour) return false;
  const [x, y] = [view.x(node.x), view.y(node.y)];
  ctx.beginPath();
  ctx.rect(x - size, y - size, 2 * size, 2 * size);
  ctx.lineJoin = "round";
  fill(ctx, letter ? "#fff" : "#dbe3ee");
  stroke(ctx, colour, 1.3);
  if (size > 5) {
    Object.assign(ctx, {
      font: font(1.4 * size, "bold"),
      textAlign: "center",
      textBaseline: "middle",
    });
    ctx.fillStyle = colour;
    ctx.fillText(letter, x, y + 1);
  }
  return true;
}
