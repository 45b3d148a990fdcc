// The task that the user is writing.

import { maySendTasks, showRefusal } from "./actions.js";
import { Refused, getJson, post } from "./connection.js";
import { $, element, reconcile, setText } from "./dom.js";
import { makeFields, readFields } from "./fields.js";
import { changed, changes, choose, fleet } from "./fleet.js";

const MOST_SUGGESTIONS = 50;
const PLACE_KEYS = ["node", "x", "y", "level"];

let stopProperties = {};
// A task that got no answer keeps its id, so that sending it again cannot make two.
let unanswered = null;

export const isDrafting = () => !$("draft").hidden;

export async function loadForm() {
  const { properties } = await getJson("api/schemas/task");
  stopProperties = properties.stops.items.properties;
  if ($("more-fields").children.length) return; // they may hold what the user has typed
  $("more-fields").append(...makeFields(properties, ["stops", "agv", "priority"]));
}

export function openDraft(agv = "") {
  $("draft").hidden = false;
  choose(null);
  $("agv").value = agv;
}

export function addStop(name) {
  if (!maySendTasks()) return;
  if (!isDrafting()) openDraft(fleet.chosen?.agv);
  fleet.stops.push({ name });
  changed();
}

export function closeDraft() {
  $("draft").hidden = true;
  $("draft").reset();
  $("draft").querySelector("#options").open = false;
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

function readTask() {
  const dwell = $("dwell").value || undefined;
  const rows = $("stops").children;
  const stops = fleet.stops.map(({ name }, n) => ({ node: name, dwell, ...readFields(rows[n]) }));
  return { stops, ...readFields($("task-fields")) };
}

async function send(task) {
  const text = JSON.stringify(task);
  const isRepeat = unanswered?.text === text;
  if (!isRepeat) unanswered = { text, id: newId() };
  const { status } = await post("api/tasks", { id: unanswered.id, ...task });
  if (status === 200 && !isRepeat) throw new Refused(`there is already a task "${task.id}"`);
}

async function submit(event) {
  event.preventDefault();
  takeTyped();
  if (!fleet.stops.length) return $("stop").focus();
  try {
    showRefusal("");
    await send(readTask());
    closeDraft();
  } catch (error) {
    showRefusal(error.message);
    if (error instanceof Refused) unanswered = null;
  }
}

function newId() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(6))];
  return `web-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

function suggest() {
  const typed = $("stop").value.toLowerCase();
  const all = fleet.sites.flatMap((site) => site.nodes);
  const nodes = all.filter(({ name }) => name.toLowerCase().includes(typed));
  nodes.sort((a, b) => b.tags.includes("station") - a.tags.includes("station"));
  $("nodes").replaceChildren(
    ...nodes.slice(0, MOST_SUGGESTIONS).map(({ name }) => new Option(name)),
  );
}

function makeStop(stop) {
  const remove = Object.assign(element("button", "quiet", "×"), { type: "button" });
  remove.setAttribute("aria-label", `Remove ${stop.name}`);
  remove.onclick = () => {
    fleet.stops = fleet.stops.filter((each) => each !== stop);
    changed();
  };
  const fields = element("div", "fields", ...makeFields(stopProperties, PLACE_KEYS));
  return element("li", "", element("details", "", element("summary"), fields), remove);
}

function fillStop(row, stop) {
  setText(row.querySelector("summary"), `${fleet.stops.indexOf(stop) + 1}. ${stop.name}`);
}

changes.addEventListener("change", () => {
  reconcile($("stops"), fleet.stops, (stop) => stop, makeStop, fillStop);
  if (!isDrafting()) return;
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
$("new-task").onclick = ({ pointerType }) => {
  if (!isDrafting()) openDraft(fleet.chosen?.agv);
  if (pointerType !== "touch") $("stop").focus(); // a tablet's keyboard would cover the map
};
