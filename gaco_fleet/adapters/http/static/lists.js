// The tasks, the AGVs and the warnings.

import { taskActions } from "./actions.js";
import { $, element, reconcile, setButtons, setState, setText } from "./dom.js";
import { changed, changes, fleet } from "./fleet.js";
import { reveal } from "./map.js";
import { toneOf } from "./theme.js";

const MOST_ROWS = 100;
const URGENCY = ["trouble", "holding", "paused", "dwelling", "driving", "charging", "idle"];

export function stopsOf({ stops, first, count, stops_done: done, state }) {
  const names = stops.map((name, index) =>
    first + index < done && state !== "done" ? `${name} ✓` : name,
  );
  return [...(first ? ["…"] : []), ...names, ...(first + stops.length < count ? ["…"] : [])].join(
    " → ",
  );
}

// Each returns its rows in order. A row has a key, a name, a state and its tone, details, a reason and an AGV.
const LISTS = {
  tasks() {
    const rank = (task) => (task.state === "active" ? 2 : 0) + (task.reason ? 1 : 0);
    const open = [...fleet.open.values()].sort((a, b) => rank(b) - rank(a));
    return [...open, ...[...fleet.ended.values()].reverse()].map((task) => {
      const holder = fleet.agvs.get(task.agv);
      const priority = task.priority ? `priority ${task.priority}` : "";
      return {
        name: task.id,
        state: task.state,
        tone: task.state,
        details: [task.agv, stopsOf(task), priority].filter(Boolean).join(" · "),
        reason: task.reason || (holder?.task === task.id ? holder.reason : ""),
        agv: task.agv,
        task,
      };
    });
  },
  agvs() {
    const rows = [...fleet.agvs.values()].map(({ name, activity, task, node, battery, reason }) => {
      const charge = battery !== null && `battery ${Math.round(100 * battery)}%`;
      const details = [task && `task ${task}`, node && `at ${node}`, charge]
        .filter(Boolean)
        .join(" · ");
      return { name, state: activity, tone: toneOf(activity), details, reason, agv: name };
    });
    return rows.sort((a, b) => URGENCY.indexOf(a.tone) - URGENCY.indexOf(b.tone));
  },
  warnings: () =>
    fleet.warnings
      .map((reason, key) => ({ key, name: "", state: "", details: "", reason }))
      .reverse(),
};

const tabs = [...document.querySelectorAll("[role=tab]")];
const keyOf = (row) => String(row.key ?? row.name);
let current = "tasks";
let filtered = "";

function makeRow(item) {
  const heading = element(
    "div",
    "heading",
    element("b"),
    element("span", "state"),
    element("div", "actions"),
  );
  const row = element("li", "", heading, element("p", "note"), element("p", "reason"));
  row.dataset.key = keyOf(item);
  return row;
}

function fillRow(row, { name, state, tone, details, reason, agv, task }) {
  const [heading, second, third] = row.children;
  heading.hidden = !name;
  setText(heading.children[0], name);
  setState(heading.children[1], state, tone);
  setButtons(heading.children[2], task ? taskActions(task) : []);
  setText(second, details);
  setText(third, reason);
  row.onclick = () => reveal(agv);
}

changes.addEventListener("change", () => {
  const counts = [fleet.open.size, fleet.agvs.size, fleet.warnings.length];
  tabs.forEach((tab, index) => setText(tab.lastElementChild, counts[index] || ""));
  const words = $("search").value.trim().toLowerCase();
  const matches = (row) =>
    `${row.name} ${row.state} ${row.details} ${row.reason}`.toLowerCase().includes(words);
  const all = LISTS[current]();
  const rows = words ? all.filter(matches) : all;
  // Rows do not move under the pointer. Otherwise a click could cancel the wrong task.
  const list = $(current);
  const still =
    list.matches(":hover") && words === filtered && list.children.length < 2 * MOST_ROWS;
  filtered = words;
  const placed = new Set(still ? [...list.children].map((row) => row.dataset.key) : []);
  const shown = new Set([
    ...rows.slice(0, MOST_ROWS),
    ...all.filter((row) => placed.has(keyOf(row))),
  ]);
  holdHeights([...list.children]);
  reconcile(list, shown, keyOf, makeRow, fillRow, still);
  const more = rows.filter((row) => !shown.has(row)).length;
  setText(
    $("more"),
    more ? `${more} more; filter to find them.` : shown.size ? "" : "Nothing to show.",
  );
});

/** Rows above the pointer neither grow nor shrink. */
function holdHeights(rows) {
  const above = rows.slice(
    0,
    Math.max(
      rows.findIndex((row) => row.matches(":hover")),
      0,
    ),
  );
  const heights = above.map((row) => `${row.getBoundingClientRect().height}px`);
  rows.forEach((row, index) => (row.style.height = heights[index] ?? ""));
}

for (const tab of tabs) {
  tab.onclick = () => {
    current = tab.getAttribute("aria-controls");
    for (const each of tabs) {
      each.setAttribute("aria-selected", each === tab);
      $(each.getAttribute("aria-controls")).hidden = each !== tab;
    }
    changed();
  };
}
$("search").oninput = changed;
