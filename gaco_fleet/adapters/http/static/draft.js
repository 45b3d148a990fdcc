// The task that the user is writing.

import { send } from "./actions.js";
import { $, element, reconcile, setText } from "./dom.js";
import { changed, changes, choose, fleet } from "./fleet.js";
import { Refused } from "./connection.js";

const MOST_SUGGESTIONS = 50;

// A task that got no answer keeps its id, so that sending it again cannot make two.
let unanswered = null;

export const isDrafting = () => !$("draft").hidden;

export function openDraft(agv = "") {
  $("draft").hidden = false;
  choose(null);
  $("agv").value = agv;
}

export function addStop(name) {
  if (!isDrafting()) openDraft(fleet.chosen?.agv);
  fleet.stops.push(name);
  changed();
}

export function closeDraft() {
  $("draft").hidden = true;
  $("stop").value = "";
  fleet.stops = [];
  unanswered = null;
  changed();
}

function takeTyped() {
  const name = $("stop").value.trim();
  $("stop").value = "";
  if (name) addStop(name);
  return name;
}

async function submit(event) {
  event.preventDefault();
  takeTyped();
  if (!fleet.stops.length) return $("stop").focus();
  const task = {
    stops: fleet.stops.map((node) => ({ node, dwell: Number($("dwell").value) })),
    priority: Number($("priority").value),
    agv: $("agv").value || undefined,
  };
  const text = JSON.stringify(task);
  if (unanswered?.text !== text) unanswered = { text, id: newId() };
  const error = await send("api/tasks", { id: unanswered.id, ...task });
  if (!error) closeDraft();
  else if (error instanceof Refused) unanswered = null;
}

function newId() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(6))];
  return `web-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

function suggest() {
  const typed = $("stop").value.toLowerCase();
  const nodes = fleet.site?.nodes.filter(({ name }) => name.toLowerCase().includes(typed)) ?? [];
  nodes.sort((a, b) => b.tags.includes("station") - a.tags.includes("station"));
  $("nodes").replaceChildren(
    ...nodes.slice(0, MOST_SUGGESTIONS).map(({ name }) => new Option(name)),
  );
}

changes.addEventListener("change", () => {
  if (!isDrafting()) return;
  const makeStop = () =>
    Object.assign(element("button"), { type: "button", title: "Remove this stop" });
  reconcile(
    $("stops"),
    fleet.stops.entries(),
    ([index]) => index,
    makeStop,
    (button, [index, name]) => {
      setText(button, `${index + 1}. ${name} ×`);
      button.onclick = () => {
        fleet.stops.splice(index, 1);
        changed();
      };
    },
  );
  // An AGV that was chosen and then removed stays listed. Otherwise another would get the task.
  const names = new Set(["", ...fleet.agvs.keys(), $("agv").value]);
  reconcile(
    $("agv"),
    names,
    (name) => name,
    (name) => new Option(name || "Any", name),
    () => {},
  );
});

$("draft").onsubmit = submit;
$("discard").onclick = closeDraft;
$("stop").onfocus = $("stop").oninput = suggest;
$("stop").onkeydown = (event) => {
  if (event.key === "Enter" && takeTyped()) event.preventDefault();
};
$("new-task").onclick = () => {
  if (!isDrafting()) openDraft(fleet.chosen?.agv);
  $("stop").focus();
};
