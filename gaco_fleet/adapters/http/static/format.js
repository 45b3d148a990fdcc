// Times, durations and stops as text. Times are in the browser's time zone.

export function duration(seconds) {
  if (seconds === null || seconds === undefined) return "–";
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A day as 2026-03-01. */
export function dayOf(date) {
  const parts = [date.getFullYear(), date.getMonth() + 1, date.getDate()];
  return parts.map((part) => String(part).padStart(2, "0")).join("-");
}

/** The day is left out if it is `day`. */
export function moment(unix, day = dayOf(new Date())) {
  if (unix === null) return "–";
  const date = new Date(1000 * unix);
  const time = date.toTimeString().slice(0, 8);
  return dayOf(date) === day ? time : `${dayOf(date)} ${time}`;
}

/** For a task in the page's event stream, which has only some of a long task's stops. */
export function stopsOf({ stops, first, count, stops_done: done, state }) {
  const names = stops.map((name, index) =>
    first + index < done && state !== "done" ? `${name} ✓` : name,
  );
  const [before, after] = [first > 0, first + stops.length < count].map((cut) => (cut ? ["…"] : []));
  return [...before, ...names, ...after].join(" → ");
}

export const nodeOf = (stop) => stop.node ?? stop;

export function commandText(command) {
  if ("move" in command) return `${command.move} moved from ${command.from} to ${command.to}`;
  const words = (value) => (typeof value === "object" ? JSON.stringify(value) : value);
  return Object.entries(command)
    .map(([key, value]) => `${key} ${value === true ? "the fleet" : words(value)}`)
    .join(", ");
}

/** The name of a key of a schema, as a label. */
export const labelOf = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
