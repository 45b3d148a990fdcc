// The panel for the AGV or lane that the user has chosen.

import { command, mayCommand, maySendTasks, taskActions } from "./actions.js";
import { openDetails } from "./details.js";
import { $, element, reconcile, setButtons, setState, setText } from "./dom.js";
import { isDrafting, openDraft } from "./draft.js";
import { chainOf, changes, choose, describe, fleet } from "./fleet.js";
import { stopsOf } from "./format.js";
import { toneOf } from "./theme.js";

const HINT = "Choose an AGV to see why it waits, a node to send a task, or a lane to close it.";

const [title, state] = [element("h3"), element("span", "state")];
const [chain, note, actions] = [element("ul"), element("p", "note"), element("div", "actions")];
const close = Object.assign(element("button", "quiet", "×"), { onclick: () => choose(null) });
close.setAttribute("aria-label", "Dismiss");
const heading = element("div", "heading", title, state, close);
$("card").append(heading, chain, note, actions);

function agvCard(agv) {
  const { name, activity, battery, paused } = agv;
  const task = fleet.open.get(agv.task);
  const seconds = Math.round(fleet.now - fleet.timeline.get(name).at(-1)[0]);
  const lasted = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  const charge = battery === null ? "" : ` Battery ${Math.round(100 * battery)}%.`;
  const pausing = paused ? { resume: name } : { pause: name };
  return {
    title: name,
    state: [`${activity} for ${lasted}`, toneOf(activity)],
    chain: activity === "driving" ? [] : chainOf(name),
    note: (task ? `Task ${task.id}: ${stopsOf(task)}.` : "No task.") + charge,
    actions: [
      ...(maySendTasks() ? [["Send to…", () => openDraft(name)]] : []),
      ...(mayCommand() ? [[paused ? "Resume" : "Pause", () => command(pausing)]] : []),
      ...(task ? [["Details", () => openDetails(task.id)], ...taskActions(task, " task")] : []),
    ],
  };
}

function laneCard(lane) {
  const ends = [lane.start.name, lane.end.name];
  const closed = fleet.closed.has(lane);
  const change = closed ? { open: ends } : { close: ends };
  return {
    title: ends.join(lane.oneWay ? " → " : " – "),
    state: closed ? ["closed", "trouble"] : ["open", "done"],
    note: "This applies to both directions. An AGV already cleared for the lane still drives it.",
    actions: mayCommand() ? [[closed ? "Open lane" : "Close lane", () => command(change)]] : [],
  };
}

changes.addEventListener("change", () => {
  const { agv, lane } = fleet.chosen ?? {};
  const card = fleet.agvs.has(agv)
    ? agvCard(fleet.agvs.get(agv))
    : lane
      ? laneCard(lane)
      : { note: HINT };
  $("card").hidden = isDrafting() && !card.title;
  heading.hidden = !card.title;
  setText(title, card.title ?? "");
  setState(state, ...(card.state ?? ["", "idle"]));
  const fill = (row, each) => setState(row, describe(each), toneOf(each.activity));
  reconcile(
    chain,
    card.chain ?? [],
    ({ name }) => name,
    () => element("li"),
    fill,
  );
  setText(note, card.note);
  setButtons(actions, card.actions ?? []);
});
