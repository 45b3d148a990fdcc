// Doors and lifts: what each is doing, and its mark on the map.

import { fleet } from "./fleet.js";
import { plateWriter } from "./labels.js";
import { clamp, disc, fill, stroke } from "./shapes.js";
import { COLOURS } from "./theme.js";

/** Its state in a word, and that word's tone. A lift is open only on the level where it is. */
export function deviceState({ open, level, held, called_to, problem }, on = level) {
  if (problem) return ["avoided", "trouble"];
  if (open && (level === null || level === on)) return ["open", "dwelling"];
  return held ? [called_to ? `called to ${called_to}` : "asked to open", "holding"] : ["shut", "idle"];
}

export function paintDevices(ctx, view) {
  const size = clamp(view.scale * 0.55, 7, 22);
  const marks = fleet.devices.flatMap((device) =>
    (fleet.site.devices.get(device.device) ?? []).map(({ x, y, isLift }) => {
      return { device, isLift, x: view.x(x), y: view.y(y) };
    }),
  );
  for (const { device, isLift, x, y } of marks) {
    const colour = COLOURS[deviceState(device, fleet.site.level)[1]];
    disc(ctx, x, y, 0.6 * size);
    if (isLift) {
      ctx.beginPath();
      ctx.rect(x - size, y - size, 2 * size, 2 * size);
    }
    fill(ctx, `${colour}33`);
    stroke(ctx, colour, 3);
  }
  const write = plateWriter(ctx);
  for (const { device, isLift, x, y } of marks) {
    const where = isLift && device.level ? ` · ${device.level}` : "";
    write(device.device + where, x, y + (isLift ? size : 0.6 * size) + 11);
  }
}
