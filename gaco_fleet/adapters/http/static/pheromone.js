// The fleet's pheromone: where AGVs plan to drive, and which lanes cost a toll because of it.

import { getJson } from "./connection.js";
import { $ } from "./dom.js";
import { changed, fleet } from "./fleet.js";
import { clamp, stroke } from "./shapes.js";

const PERIOD = 3000; // ms between two loads; the field changes slowly
const FULL_LANE = 0.25; // AGVs for each metre, at which a line is widest
const FULL_TOLL = 2; // metres for each metre, at which the colour is strongest

let field = new Map(); // by the lane's number: AGVs and toll forwards, then the same backwards
let timer = null;

const isShown = () => $("pheromone").getAttribute("aria-pressed") === "true";

async function load() {
  const rows = document.hidden ? [] : await getJson("page/pheromone").catch(() => []);
  field = new Map(isShown() ? rows.map(([lane, ...values]) => [lane, values]) : []);
  changed();
}

/** Each direction is drawn on its right-hand side. It is wider with more AGVs. */
export function paintPheromone(ctx, view) {
  if (!field.size || fleet.isPast) return;
  const widest = clamp((fleet.site.spacing * view.scale) / 4, 1.5, 9);
  ctx.lineCap = "butt";
  for (const { number, points, length } of fleet.site.lanes) {
    const values = field.get(number) ?? [];
    for (const [side, agvs, toll] of [[1, ...values], [-1, ...values.slice(2)]]) {
      if (!agvs && !toll) continue;
      const width = widest * clamp(Math.sqrt(agvs / (length || 1) / FULL_LANE), 0.25, 1);
      traceBeside(ctx, view, points, (side * (width + 1)) / 2);
      const heat = Math.sqrt(Math.min(toll / FULL_TOLL, 1));
      stroke(ctx, `hsl(325 85% ${85 - 47 * heat}%)`, width);
    }
  }
}

function traceBeside(ctx, view, points, pixels) {
  ctx.beginPath();
  for (let index = 2; index < points.length; index += 2) {
    const [x0, y0, x1, y1] = points.slice(index - 2, index + 2);
    const share = pixels / (Math.hypot(x1 - x0, y1 - y0) || 1);
    const [right, down] = [share * (y1 - y0), share * (x1 - x0)];
    ctx.moveTo(view.x(x0) + right, view.y(y0) + down);
    ctx.lineTo(view.x(x1) + right, view.y(y1) + down);
  }
}

$("pheromone").onclick = () => {
  $("pheromone").setAttribute("aria-pressed", !isShown());
  $("pheromone-key").hidden = !isShown();
  clearInterval(timer);
  if (isShown()) timer = setInterval(load, PERIOD);
  load();
};
