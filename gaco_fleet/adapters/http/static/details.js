// One task: all that it holds, and what has happened to it.

import { command, mayCommand, taskActions } from "./actions.js";
import { getJson } from "./connection.js";
import { $, element, setButtons, setState, setText } from "./dom.js";
import { changes, fleet } from "./fleet.js";
import { commandText, duration, labelOf, moment, nodeOf } from "./format.js";
import { reveal } from "./map.js";

const SHOWN_APART = "id state reason stops stops_done created started ended agvs notes".split(" ");
const SECONDS = ["release", "deadline", "dwell"];

let shown = null; // the id, and the version in the event stream that was last loaded

export function openDetails(id) {
  shown = { id };
  setText($("task-id"), id);
  setState($("task-state"), "", "idle");
  for (const part of $("details").querySelectorAll("dl, ol, p")) part.replaceChildren();
  $("new-priority").value = "";
  $("details").showModal();
  refresh(true);
}

async function refresh(always = false) {
  const { id } = shown;
  const live = fleet.open.get(id) ?? fleet.ended.get(id);
  showActions(live);
  if (live === shown.live && !always) return;
  const mine = (shown = { id, live });
  try {
    const task = await getJson(`api/tasks/${encodeURIComponent(id)}`);
    const log = await getJson("api/log", { task: id, since: task.created, until: afterEnd(task) });
    if (shown === mine) show(task, log);
  } catch (error) {
    if (shown === mine) setText($("task-error"), error.message);
  }
}

const afterEnd = ({ ended }) => ended && ended + 1;

function showActions(live) {
  const toMap = () => {
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    reveal(live.agv);
  };
  const onMap = fleet.agvs.has(live?.agv) ? [["Show its AGV", toMap]] : [];
  setButtons($("task-actions"), [...onMap, ...(live ? taskActions(live, " task") : [])]);
  $("priority-form").hidden = !mayCommand() || !fleet.open.has(shown.id);
}

function show(task, log) {
  setState($("task-state"), task.state, task.state);
  setText($("task-reason"), task.reason);
  $("new-priority").placeholder = task.priority;
  $("task-stops").replaceChildren(
    ...task.stops.map((stop, n) => element("li", "", stopText(stop, n < task.stops_done))),
  );
  const facts = Object.entries(task).filter(([k, v]) => v !== null && !SHOWN_APART.includes(k));
  $("task-facts").replaceChildren(
    ...facts.flatMap(([key, value]) => [
      element("dt", "", key === "agv" ? "AGV" : labelOf(key)),
      element("dd", "", valueText(key, value)),
    ]),
  );
  $("task-events").replaceChildren(
    ...eventsOf(task, log).flatMap(([time, text]) => [
      element("dt", "", moment(time)),
      element("dd", "", text),
    ]),
  );
}

function valueText(key, value) {
  if (SECONDS.includes(key)) return duration(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.join(", ");
  return typeof value === "object" ? JSON.stringify(value, null, 1).replace(/\n */g, " ") : value;
}

function stopText(stop, isDone) {
  const { node, ...more } = typeof stop === "string" ? {} : stop;
  const parts = Object.entries(more).map(([key, value]) => `${key}: ${valueText(key, value)}`);
  return [nodeOf(stop) + (isDone ? " ✓" : ""), ...parts].join(" · ");
}

function eventsOf({ created, ended, state, agvs }, log) {
  const tenures = agvs.flatMap(({ agv, since, until }, n) => {
    const isGivenUp = until !== null && until !== ended && until !== agvs[n + 1]?.since;
    const taken = n && agvs[n - 1].agv !== agv ? `Moved from ${agvs[n - 1].agv} to` : "Given to";
    return [[since, `${taken} ${agv}`], ...(isGivenUp ? [[until, `Given up by ${agv}`]] : [])];
  });
  const commands = log
    .filter(({ command }) => !("move" in command))
    .map(({ time, sender, command, refusal }) => {
      const text = `Command from ${sender}: ${commandText(command)}`;
      return [time, refusal ? `${text}. Refused: ${refusal}` : text];
    });
  const end = ended ? [[ended, `${labelOf(state)}, after ${duration(ended - created)}`]] : [];
  const events = [...(created ? [[created, "Received"]] : []), ...commands, ...tenures, ...end];
  return events.sort(([a], [b]) => (a ?? created) - (b ?? created));
}

$("priority-form").onsubmit = async (event) => {
  event.preventDefault();
  const refusal = await command({ task: shown.id, priority: $("new-priority").value });
  setText($("task-error"), refusal);
  if (!refusal) $("new-priority").value = "";
  refresh(true);
};
changes.addEventListener("change", () => $("details").open && refresh());
