// The tasks, the AGVs, the doors and lifts, the areas, and the warnings.

import { mayCommand, reloadMap, taskActions } from "./actions.js";
import { allAreas, areaDetails, areaState } from "./areas.js";
import { openDetails } from "./details.js";
import { deviceState } from "./devices.js";
import { $, element, setButtons, setState, setText } from "./dom.js";
import { changed, changes, fleet } from "./fleet.js";
import { stopsOf } from "./format.js";
import { reveal, revealArea } from "./map.js";
import { SteadyList } from "./steady.js";
import { toneOf } from "./theme.js";

const URGENCY = ["trouble", "holding", "paused", "dwelling", "driving", "charging", "idle"];

const joined = (...parts) => parts.filter(Boolean).join(" · ");

// Each returns its rows in order. A row has a key, a name, a state and its tone, details and a reason.
const LISTS = {
  tasks() {
    const rank = (task) => (task.state === "active" ? 2 : 0) + (task.reason ? 1 : 0);
    const open = [...fleet.open.values()].sort((a, b) => rank(b) - rank(a));
    return [...open, ...[...fleet.ended.values()].reverse()].map((task) => {
      const holder = fleet.agvs.get(task.agv);
      return {
        key: task.id,
        name: task.id,
        state: task.state,
        tone: task.state,
        details: joined(task.agv, stopsOf(task), task.priority && `priority ${task.priority}`),
        reason: task.reason || (holder?.task === task.id ? holder.reason : ""),
        task,
        open: () => (fleet.isPast ? reveal(task.agv) : openDetails(task.id)),
      };
    });
  },
  agvs() {
    const rows = [...fleet.agvs.values()].map((agv) => {
      const { name, activity, task, node, battery, reason, level, loaded } = agv;
      const charge = battery !== null && `battery ${Math.round(100 * battery)}%`;
      const details = joined(task && `task ${task}`, node && `at ${node}`, level, loaded && "loaded", charge);
      const open = () => reveal(name);
      return { key: name, name, state: activity, tone: toneOf(activity), details, reason, open };
    });
    return rows.sort((a, b) => URGENCY.indexOf(a.tone) - URGENCY.indexOf(b.tone));
  },
  devices: () =>
    fleet.devices.map((each) => {
      const { device: name, level, agv, problem: reason } = each;
      const [state, tone] = deviceState(each);
      const details = joined(level && `on ${level}`, agv && `for ${agv}`);
      return { key: name, name, state, tone, details, reason };
    }),
  areas: () =>
    [...allAreas().values()]
      .sort((a, b) => Boolean(b.lanes) - Boolean(a.lanes))
      .map((area) => {
        const [name, [state, tone]] = [area.name, areaState(area)];
        const open = () => revealArea(area);
        return { key: name, name, state, tone, details: areaDetails(area), reason: "", open };
      }),
  warnings: () =>
    fleet.warnings
      .map((reason, key) => ({ key, name: "", state: "", details: "", reason }))
      .reverse(),
};

const tabs = [...document.querySelectorAll("aside [role=tab]")];
const lists = Object.fromEntries(
  Object.keys(LISTS).map((name) => [name, new SteadyList($(name), makeRow, fillRow)]),
);
let current = "tasks";
let mustSort = false;

/** With the next change, because the user has done something that they expect to see. */
export function sortSoon() {
  mustSort = true;
}

function sortNow() {
  sortSoon();
  changed();
  $("lists").scrollTop = 0;
}

function makeRow() {
  const parts = [element("b"), element("span", "state"), element("div", "actions")];
  const lines = [element("p", "note"), element("p", "reason")];
  const row = element("li", "", element("div", "heading", ...parts), ...lines);
  row.tabIndex = 0;
  row.onkeydown = ({ key, target }) => key === "Enter" && target === row && row.click();
  return row;
}

function fillRow(row, { name, state, tone, details, reason, task, open = null }) {
  const [heading, second, third] = row.children;
  heading.hidden = !name;
  setText(heading.children[0], name);
  setState(heading.children[1], state, tone);
  setButtons(heading.children[2], task ? taskActions(task) : []);
  setText(second, details);
  setText(third, reason);
  row.onclick = open;
  third.title = reason;
}

changes.addEventListener("change", () => {
  const lengths = [fleet.devices, fleet.areas, fleet.warnings].map((list) => list.length);
  const counts = [fleet.open.size + fleet.unlisted, fleet.agvs.size, ...lengths];
  $("reload").hidden = current !== "areas" || !mayCommand();
  document.querySelector("[aria-controls=devices]").hidden = !fleet.devices.length;
  tabs.forEach((tab, index) => setText(tab.lastElementChild, counts[index] || ""));
  const words = $("search").value.trim().toLowerCase();
  const matches = (row) =>
    `${row.name} ${row.state} ${row.details} ${row.reason}`.toLowerCase().includes(words);
  const [all, list] = [LISTS[current](), lists[current]];
  list.show(words ? all.filter(matches) : all, all, mustSort || current === "warnings");
  mustSort = false;
  $("sort").disabled = list.isSorted;
  const nothing = $(current).children.length ? "" : "Nothing to show.";
  setText($("more"), list.leftOut ? `${list.leftOut} more; filter to find them.` : nothing);
});

for (const tab of tabs) {
  tab.onclick = () => {
    current = tab.getAttribute("aria-controls");
    for (const each of tabs) {
      each.setAttribute("aria-selected", each === tab);
      $(each.getAttribute("aria-controls")).hidden = each !== tab;
    }
    sortNow();
  };
}
$("reload").onclick = reloadMap;
$("search").oninput = $("sort").onclick = sortNow;
