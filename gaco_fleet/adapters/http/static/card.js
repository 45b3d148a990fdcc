// The panel for the AGV, lane or area that the user has chosen.

import { command, mayCommand, maySendTasks, taskActions } from "./actions.js";
import { allAreas, areaDetails, areaState } from "./areas.js";
import { openDetails } from "./details.js";
import { $, element, reconcile, setButtons, setState, setText } from "./dom.js";
import { isDrafting, openDraft } from "./draft.js";
import { chainOf, changes, choose, describe, fleet } from "./fleet.js";
import { stopsOf } from "./format.js";
import { toneOf } from "./theme.js";

const HINT = "Choose an AGV to see why it waits, a node to send a task, or a lane to close it.";
const PAST_HINT = "Choose an AGV to see why it waited.";

const [title, state] = [element("h3"), element("span", "state")];
const [chain, note, actions] = [element("ul"), element("p", "note"), element("div", "actions")];
const close = Object.assign(element("button", "quiet", "×"), { onclick: () => choose(null) });
close.setAttribute("aria-label", "Dismiss");
const heading = element("div", "heading", title, state, close);
$("card").prepend(heading, chain, note);
$("card").append(actions);

function agvCard(agv) {
  const { name, activity, battery, paused } = agv;
  const task = fleet.open.get(agv.task);
  const seconds = Math.round(fleet.now - fleet.timeline.get(name).at(-1)[0]);
  const lasted = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  const charge = battery === null ? "" : ` Battery ${Math.round(100 * battery)}%.`;
  const load = agv.loaded ? " It carries a load." : "";
  const pausing = paused ? { resume: name } : { pause: name };
  return {
    title: name,
    state: [fleet.isPast ? activity : `${activity} for ${lasted}`, toneOf(activity)],
    chain: activity === "driving" ? [] : chainOf(name),
    note: (task ? `Task ${task.id}: ${stopsOf(task)}.` : "No task.") + load + charge,
    actions: [
      ...(maySendTasks() ? [["Send to…", () => openDraft(name)]] : []),
      ...(mayCommand() ? [[paused ? "Resume" : "Pause", () => command(pausing)]] : []),
      ...(task && !fleet.isPast ? [["Details", () => openDetails(task.id)]] : []),
      ...(task ? taskActions(task, " task") : []),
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

function areaCard(area) {
  const { name, lanes } = area;
  const restrict = (keys) => () => {
    const minutes = $("area-minutes").value;
    const drawn = !fleet.sites.some((site) => site.areas.some((each) => each.name === name));
    const place = drawn ? { polygon: area.polygon, level: area.level ?? undefined } : {};
    command({ ...keys(), ...place, seconds: minutes ? 60 * minutes : undefined });
  };
  const slow = () => ({ slow_area: name, speed_limit: $("area-speed").value });
  const actions = [
    ["Close area", restrict(() => ({ close_area: name }))],
    ["Slow area", restrict(slow)],
    ...(lanes ? [["Open area", () => command({ open_area: name })]] : []),
  ];
  return {
    title: name,
    state: areaState(area),
    note: areaDetails(area) || "An AGV that is already cleared into it still drives that path.",
    actions: mayCommand() ? actions : [],
    hasFields: mayCommand(),
  };
}

function chosenCard() {
  const { agv, lane, area } = fleet.chosen ?? {};
  if (fleet.agvs.has(agv)) return agvCard(fleet.agvs.get(agv));
  if (area && allAreas().has(area)) return areaCard(allAreas().get(area));
  return lane ? laneCard(lane) : { note: fleet.isPast ? PAST_HINT : HINT };
}

changes.addEventListener("change", () => {
  const card = chosenCard();
  $("area-fields").hidden = !card.hasFields;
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
