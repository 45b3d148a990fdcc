// The page's state: the fleet as last received, and what the user has chosen.

export const WINDOW = 600; // seconds of timeline that are kept
const REMEMBERED_TASKS = 1000;
const JUMP = 10; // metres; a longer move between two poses is not animated

export const fleet = {
  role: null, // what the token allows: read, task or command
  isPast: false, // whether a moment of the recording is shown
  sites: [], // one for each level
  site: null, // the one that is shown
  now: 0,
  agvs: new Map(),
  open: new Map(), // tasks, in their order of arrival
  ended: new Map(), // tasks, in their order of ending
  unlisted: 0, // queued tasks that a recorded frame leaves out
  timeline: new Map(), // for each AGV, when each activity began
  closed: new Set(), // lanes
  areas: [], // those that are closed or slowed
  paused: false,
  overloaded: false,
  devices: [], // doors and lifts
  warnings: [],
  figures: null,
  arrived: 0, // when the last frame arrived, by performance.now()
  period: 500, // ms between frames
  chosen: null, // {agv: name}, {area: name} or {lane}
  stops: [], // those of the task that is being written, each as {name}
};

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** The AGVs that have a pose on the level that is shown. */
export const agvsOnMap = () =>
  [...fleet.agvs.values()].filter(({ pose, level = null }) => pose && level === fleet.site.level);

export const changes = new EventTarget();
export const changed = () => changes.dispatchEvent(new Event("change"));

export function choose(chosen) {
  fleet.chosen = chosen;
  changed();
}

export function restart(timeline) {
  fleet.timeline = new Map(timeline);
  fleet.agvs.clear();
  fleet.open.clear();
  fleet.ended.clear();
}

export function takeTask(task) {
  const isOpen = task.state === "queued" || task.state === "active";
  if (!isOpen) fleet.open.delete(task.id);
  (isOpen ? fleet.open : fleet.ended).set(task.id, task);
  if (fleet.ended.size > REMEMBERED_TASKS) fleet.ended.delete(fleet.ended.keys().next().value);
}

export function takeFrame({ agvs, closed, ...rest }) {
  const time = performance.now();
  for (const agv of agvs) {
    const before = fleet.agvs.get(agv.name);
    const from = before?.pose && agv.pose && poseAt(before, time);
    const near = from && before.level === agv.level && apart(from, agv.pose) < JUMP;
    agv.from = near ? from : agv.pose;
    agv.corner = near ? cornerPassed(agv, before.points) : null;
    agv.points = (agv.points ?? []).map((centimetres) => centimetres / 100);
    noteActivity(agv, rest.now);
  }
  if (fleet.agvs.size) fleet.period += 0.3 * (Math.min(time - fleet.arrived, 3000) - fleet.period);
  Object.assign(fleet, rest, { arrived: time });
  fleet.agvs = new Map(agvs.map((agv) => [agv.name, agv]));
  const lanesOf = ([start, end]) => fleet.sites.flatMap((site) => site.lanesFrom(start, end));
  fleet.closed = new Set(closed.flatMap(lanesOf));
  for (const name of fleet.timeline.keys()) if (!fleet.agvs.has(name)) fleet.timeline.delete(name);
  if (fleet.chosen?.agv && !fleet.agvs.has(fleet.chosen.agv)) fleet.chosen = null;
  changed();
}

/** The corner that an AGV passed between two frames, so that its animation does not cut it. */
function cornerPassed({ from, pose }, points) {
  const straight = apart(from, pose);
  for (const point of [points.slice(0, 2), points.slice(2, 4)]) {
    const [before, after] = [apart(from, point), apart(point, pose)];
    const rounded = Math.max(before, after) < straight && before + after > 1.01 * straight;
    if (rounded) return { point, share: before / (before + after) };
  }
  return null;
}

function noteActivity({ name, activity }, now) {
  const spans = fleet.timeline.get(name) ?? [];
  if (spans.at(-1)?.[1] !== activity) spans.push([now, activity]);
  while (spans.length > 1 && spans[1][0] < now - WINDOW) spans.shift();
  fleet.timeline.set(name, spans);
}

/** How far the animation to the latest poses is, from 0 to 1. It allows for a late frame. */
export const animationShare = (time) =>
  Math.max(0, Math.min((time - fleet.arrived) / (1.15 * fleet.period), 1));

/** The pose to draw: between two reported poses, and never beyond the latest. */
export function poseAt({ from, corner, pose }, time) {
  const share = animationShare(time);
  const turn = Math.atan2(Math.sin(pose[2] - from[2]), Math.cos(pose[2] - from[2]));
  const yaw = from[2] + share * turn;
  const between = (a, b, part) => [a[0] + part * (b[0] - a[0]), a[1] + part * (b[1] - a[1]), yaw];
  if (!corner) return between(from, pose, share);
  if (share < corner.share) return between(from, corner.point, share / corner.share);
  return between(corner.point, pose, (share - corner.share) / (1 - corner.share));
}

/** An AGV, the one that it waits for, the one that this one waits for, and so on. */
export function chainOf(name) {
  const chain = new Set();
  let agv = fleet.agvs.get(name);
  while (agv && !chain.has(agv)) {
    chain.add(agv);
    agv = fleet.agvs.get(agv.waits_for);
  }
  return [...chain];
}

export function describe({ name, activity, node, reason }) {
  return reason || `${name} is ${activity}${node ? ` at "${node}"` : ""}`;
}
