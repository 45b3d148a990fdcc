// Areas and zones: which are closed or slowed, and their marks on the map.

import { fleet } from "./fleet.js";
import { duration } from "./format.js";
import { plateWriter } from "./labels.js";
import { fill, stroke, trace } from "./shapes.js";
import { COLOURS } from "./theme.js";

const isSlowed = (area) => area.speed_limit !== null;

/** Those of the map, and those that a command has drawn. A restricted one has `lanes`. */
export function allAreas() {
  const ofMap = fleet.sites.flatMap((site) => site.areas);
  const limits = new Map(fleet.areas.filter(isSlowed).map((area) => [area.name, area.speed_limit]));
  const closed = fleet.areas.filter((area) => !isSlowed(area));
  const all = [
    ...ofMap,
    ...fleet.areas.filter(isSlowed),
    ...closed.map((area) => ({ ...area, alsoSlowed: limits.get(area.name) })),
  ];
  return new Map(all.map((area) => [area.name, area]));
}

/** Its state in words, and their tone. */
export function areaState({ lanes, speed_limit: limit }) {
  if (!lanes) return ["open", "done"];
  return limit === null ? ["closed", "trouble"] : [`slowed to ${limit} m/s`, "holding"];
}

export function areaDetails({ lanes, left, level, alsoSlowed }) {
  const count = lanes && `${lanes.length} lane${lanes.length === 1 ? "" : "s"}`;
  const end = lanes && (left === null ? "until it is opened" : `${duration(left)} left`);
  return [level, count, end, alsoSlowed && `also slowed to ${alsoSlowed} m/s`].filter(Boolean).join(" · ");
}

export function paintAreas(ctx, view) {
  const write = plateWriter(ctx);
  for (const area of allAreas().values()) {
    const isChosen = area.name === fleet.chosen?.area;
    if (!area.lanes && !isChosen) continue;
    const [state, tone] = areaState(area);
    const colour = area.lanes ? COLOURS[tone] : COLOURS.ink;
    const lanes = (area.lanes ?? []).flatMap((ends) => fleet.site.lanesFrom(...ends));
    const corners = area.level === fleet.site.level ? area.polygon.flat() : [];
    ctx.beginPath();
    trace(ctx, view, corners);
    ctx.closePath();
    fill(ctx, `${colour}18`);
    stroke(ctx, colour, isChosen ? 2.5 : 1);
    ctx.beginPath();
    for (const { points } of lanes) trace(ctx, view, points);
    stroke(ctx, colour, 3.5, [3.5, 3.5]);
    const [x, y] = topOf(corners.length ? corners : lanes.flatMap(({ points }) => points));
    if (y > -Infinity) write(area.name, view.x(x), view.y(y) - 10, state);
  }
}

function topOf(points) {
  let [left, right, top] = [Infinity, -Infinity, -Infinity];
  for (let index = 0; index < points.length; index += 2) {
    [left, right] = [Math.min(left, points[index]), Math.max(right, points[index])];
    top = Math.max(top, points[index + 1]);
  }
  return [(left + right) / 2, top];
}
