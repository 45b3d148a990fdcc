// The map's nodes, lanes and floor, in metres.

import { getJson, request } from "./connection.js";

/** One site for each level. A map without levels has one, whose level is null. */
export async function loadSites(path) {
  const levels = await getJson(`${path}/site`);
  for (const [number, { floor }] of levels.entries()) {
    const image = floor && (await request(`${path}/floor/${number}`));
    if (floor) floor.image = await createImageBitmap(await image.blob());
  }
  return levels.map((level) => new Site(level));
}

class Site {
  constructor({ level, nodes, lanes, zones, areas, doors, cabins, walls, floor }) {
    this.level = level;
    this.walls = walls.map((corners) => corners.flat());
    this.floor = floor;
    this.nodes = nodes.map(([name, x, y, tags]) => ({ name, x, y, tags, lanes: [] }));
    this.named = new Map(this.nodes.map((node) => [node.name, node]));
    this.lanes = lanes.map(([number, first, second, oneWay, via]) => {
      const [start, end] = [this.nodes[first], this.nodes[second]];
      const points = [start.x, start.y, ...via.flat(), end.x, end.y];
      const lane = { number, level, start, end, oneWay, points, box: boxAround(points) };
      lane.length = lengthOf(points);
      start.lanes.push(lane);
      return lane;
    });
    this.zones = zones.map((numbers) => new Set(numbers.map((number) => this.nodes[number])));
    this.areas = areas.map(([name, polygon]) => ({ name, polygon, level }));
    this.devices = new Map([
      ...doors.map(([name, points]) => [name, points.map(([x, y]) => ({ x, y }))]),
      ...cabins.map(([name, number]) => [name, [Object.assign(this.nodes[number], { isLift: true })]]),
    ]);
    const corners = this.lanes.flatMap((lane) => lane.box);
    this.box = boxAround(this.nodes.flatMap(({ x, y }) => [x, y]).concat(corners, this.#mapped()));
    const lengths = this.lanes.map((lane) => lane.length);
    this.spacing = lengths.sort((a, b) => a - b)[lengths.length >> 1] || 1; // the median lane length
  }

  lanesFrom(start, end) {
    return this.named.get(start)?.lanes.filter((lane) => lane.end.name === end) ?? [];
  }

  nodeNear(x, y, reach) {
    return nearest(this.nodes, reach, (node) => Math.hypot(node.x - x, node.y - y));
  }

  laneNear(x, y, reach) {
    const around = [x - reach, y - reach, x + reach, y + reach];
    const away = (lane) => (overlap(lane.box, around) ? distanceTo(lane.points, x, y) : Infinity);
    return nearest(this.lanes, reach, away);
  }

  #mapped() {
    if (!this.floor) return this.walls.flat();
    const {
      origin: [x, y, yaw],
      resolution,
      known: [left, bottom, right, top],
    } = this.floor;
    const [cos, sin] = [resolution * Math.cos(yaw), resolution * Math.sin(yaw)];
    const corners = [
      [left, bottom],
      [right, bottom],
      [left, top],
      [right, top],
    ];
    return corners.flatMap(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
  }
}

export const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];

export function nearest(items, reach, distanceOf) {
  let best = null;
  for (const item of items) {
    const distance = distanceOf(item);
    if (distance <= reach) [best, reach] = [item, distance];
  }
  return best;
}

/** Points are x and y in turn, and a box is left, bottom, right and top. */
function boxAround(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  points.forEach((value, index) => {
    const axis = index % 2;
    box[axis] = Math.min(box[axis], value);
    box[axis + 2] = Math.max(box[axis + 2], value);
  });
  return box;
}

function lengthOf(points) {
  let length = 0;
  for (let index = 2; index < points.length; index += 2) {
    length += Math.hypot(points[index] - points[index - 2], points[index + 1] - points[index - 1]);
  }
  return length;
}

export function distanceTo(points, x, y) {
  let least = Infinity;
  for (let index = 2; index < points.length; index += 2) {
    const [x0, y0, x1, y1] = points.slice(index - 2, index + 2);
    const [dx, dy] = [x1 - x0, y1 - y0];
    const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.max(0, Math.min(along, 1));
    least = Math.min(least, Math.hypot(x0 + share * dx - x, y0 + share * dy - y));
  }
  return least;
}
