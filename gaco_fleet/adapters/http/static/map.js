// The map: three canvases. Each is painted only when its content changes.

import { paintAreas } from "./areas.js";
import { bodyOf, distanceFrom } from "./bodies.js";
import { $, blank, element, setText } from "./dom.js";
import { paintDevices } from "./devices.js";
import { addStop, isDrafting } from "./draft.js";
import { agvsOnMap, animationShare, changed, changes, choose, describe, fleet, poseAt } from "./fleet.js";
import { paintAgvs, paintRoutes } from "./paint-fleet.js";
import { paintSite } from "./paint-site.js";
import { paintPheromone } from "./pheromone.js";
import { loadSites, nearest, overlap } from "./site.js";
import { View, bindGestures } from "./view.js";

const REACH = 10; // pixels within which a click hits
const FINGER_REACH = 22;
const MANY_LANES = 1500;
const SETTLING = 120; // ms after a gesture

/** During a gesture, a large site's picture is only moved and scaled, not painted again. */
class Layer {
  stale = true;

  constructor(canvas, paint) {
    Object.assign(this, { canvas, paint });
  }

  show(inGesture) {
    const { left, top, scale } = this.painted ?? {};
    const moved = left !== view.left || top !== view.top || scale !== view.scale;
    if (inGesture && this.painted) {
      const shift = `translate(${view.x(left)}px, ${view.y(top)}px)`;
      this.canvas.style.transform = `${shift} scale(${view.scale / scale})`;
    } else if (this.stale || moved) {
      this.paint(blank(this.canvas, view.width, view.height));
      this.canvas.style.transform = "";
      this.painted = { left: view.left, top: view.top, scale: view.scale };
      this.stale = false;
    }
  }
}

let gestureAt = 0;
let asked = false;
let pointer = null;
let mapKey = null;
export const view = new View(() => {
  gestureAt = performance.now();
  redraw();
});
const ground = new Layer($("site"), (ctx) => paintSite(ctx, view, fleet.site));
const routes = new Layer($("routes"), (ctx) => {
  paintPheromone(ctx, view);
  paintAreas(ctx, view);
  paintRoutes(ctx, view);
  paintDevices(ctx, view);
});

/** Load the map under a path, unless it is the one with this key that is shown already. */
export async function useMap(path, key = path) {
  if (key === mapKey) return;
  const sites = await loadSites(path);
  mapKey = key;
  Object.assign(fleet, { sites, closed: new Set(), chosen: fleet.chosen?.lane ? null : fleet.chosen });
  const buttons = sites.map((site) =>
    Object.assign(element("button", "", site.level ?? ""), { onclick: () => showLevel(site) }),
  );
  $("levels").replaceChildren(...(sites[0].level === null ? [] : buttons));
  const same = sites.find(({ level, box }) => level === fleet.site?.level && overlap(box, view.box(0)));
  showLevel(same ?? sites[0], !same || view.fitted);
}

function showLevel(site, fit = true) {
  fleet.site = site;
  [...$("levels").children].forEach((button, index) =>
    button.setAttribute("aria-pressed", fleet.sites[index] === site),
  );
  $("map").classList.toggle("imaged", Boolean(site.floor));
  ground.painted = routes.painted = null;
  if (fit) view.fit(site.box);
  else redraw();
}

/** Choose an AGV, and bring it into view. */
export function reveal(name) {
  const { pose, level } = fleet.agvs.get(name) ?? {};
  const site = fleet.sites.find((each) => each.level === level);
  if (site && site !== fleet.site) showLevel(site);
  const [x, y] = pose ?? [];
  const [left, bottom, right, top] = view.box(-30);
  if (x < left || x > right || y < bottom || y > top) view.centre(x, y);
  if (fleet.agvs.has(name)) choose({ agv: name });
}

export function revealArea({ name, level }) {
  const site = fleet.sites.find((each) => each.level === level);
  if (site && site !== fleet.site) showLevel(site);
  choose({ area: name });
}

function redraw() {
  if (!asked && fleet.site) requestAnimationFrame(draw);
  asked = Boolean(fleet.site);
}

function draw(time) {
  asked = false;
  const inGesture = fleet.site.lanes.length > MANY_LANES && time - gestureAt < SETTLING;
  ground.show(inGesture);
  routes.show(inGesture);
  paintAgvs(blank($("fleet"), view.width, view.height), view, time);
  showScale();
  const moves = ({ pose, from }) =>
    pose.some((value, axis) => Math.abs(value - from[axis]) > 1e-3);
  if (inGesture || (animationShare(time) < 1 && agvsOnMap().some(moves))) redraw();
}

function showScale() {
  const most = 100 / view.scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most * 1.001);
  setText($("scale"), `${Number(metres.toPrecision(1))} m`);
  $("scale").style.width = `${Math.round(metres * view.scale)}px`;
}

function pick(x, y, reach = REACH) {
  if (!fleet.site) return {};
  const { site } = fleet;
  const [point, time] = [view.at(x, y), performance.now()];
  const fromRim = (agv) => distanceFrom(bodyOf(agv, poseAt(agv, time), view), x, y);
  if (isDrafting()) return { node: site.nodeNear(...point, (3 * REACH) / view.scale) };
  const agv = nearest(agvsOnMap(), reach / 2, fromRim);
  if (agv) return { agv };
  // A click on the middle of a lane picks the lane, however close its nodes are.
  const node = site.nodeNear(...point, Math.min(reach / view.scale, site.spacing / 3));
  return node ? { node } : { lane: site.laneNear(...point, reach / view.scale) };
}

function onClick(x, y, isFinger) {
  const { agv, node, lane } = pick(x, y, isFinger ? FINGER_REACH : REACH);
  if (node) addStop(node.name);
  else if (!isDrafting()) choose(agv ? { agv: agv.name } : lane && { lane });
}

function showTip() {
  const { agv, node, lane } = pointer ? pick(...pointer) : {};
  const text = agv
    ? describe(agv)
    : (node?.name ?? (lane && `${lane.start.name} – ${lane.end.name}`));
  $("tip").hidden = !text;
  $("fleet").style.cursor = text ? "pointer" : "grab";
  if (!text) return;
  setText($("tip"), text);
  const left = Math.min(pointer[0] + 14, view.width - $("tip").offsetWidth - 4);
  const top = Math.min(pointer[1] + 16, view.height - $("tip").offsetHeight - 4);
  Object.assign($("tip").style, { left: `${left}px`, top: `${top}px` });
}

bindGestures(view, $("fleet"), {
  onClick,
  onHover(point) {
    pointer = point;
    showTip();
  },
});
$("zoom-in").onclick = () => view.zoom(1.5);
$("zoom-out").onclick = () => view.zoom(1 / 1.5);
$("enlarge").onclick = () => {
  $("enlarge").setAttribute("aria-pressed", document.body.classList.toggle("enlarged"));
  changed();
};
$("fit").onclick = () => fleet.site && view.fit(fleet.site.box);

new ResizeObserver(
  ([
    {
      contentRect: { width, height },
    },
  ]) => {
    Object.assign(view, { width, height });
    ground.painted = routes.painted = null;
    if (view.fitted && fleet.site) view.fit(fleet.site.box);
    redraw();
  },
).observe($("map"));

changes.addEventListener("change", () => {
  routes.stale = true;
  showTip();
  redraw();
});
