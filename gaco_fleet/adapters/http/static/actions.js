// Sends the user's tasks and commands through the public API.

import { post } from "./connection.js";
import { $, setState, setText } from "./dom.js";
import { fleet } from "./fleet.js";
import { stopsOf } from "./format.js";

const SHOWN = 8000; // ms
const DOUBLE_TAP = 400; // ms in which a second tap must not answer the question
let timer;

export const mayCommand = () => fleet.role === "command";
export const maySendTasks = () => mayCommand() || fleet.role === "task";

export function showRefusal(text, tone = "trouble") {
  clearTimeout(timer);
  setState($("refusal"), text, tone);
  $("refusal").hidden = !text;
  timer = setTimeout(() => ($("refusal").hidden = true), SHOWN);
}

/** Shows and returns the error's text. It is empty if the fleet accepted the command. */
export async function command(message) {
  const refusal = await post("api/commands", message).then(
    () => "",
    (error) => error.message,
  );
  showRefusal(refusal);
  return refusal;
}

export function reloadMap() {
  const text = "The node reads the map's file again. A task fails if its stop is no longer there.";
  ask("Reload the map?", text, ["Not now", "Yes, reload it"], async () => {
    try {
      const { notes } = await (await post("api/commands", { reload: true })).json();
      showRefusal(`Reloaded: ${notes.join("; ")}`, "done");
    } catch (error) {
      showRefusal(error.message);
    }
  });
}

export function taskActions({ id, agv, action_failed: failed }, noun = "") {
  if (!fleet.open.has(id) || !mayCommand()) return [];
  const holder = fleet.agvs.get(agv);
  const confirming = holder?.task === id && holder.activity === "confirming";
  return [
    [`Cancel${noun}`, () => askToCancel(id)],
    ...(failed ? [["Retry", () => command({ retry: id })]] : []),
    ...(confirming || failed ? [["Confirm", () => command({ confirm: id })]] : []),
  ];
}

function askToCancel(id) {
  const task = fleet.open.get(id);
  if (!task) return showRefusal(`task "${id}" has just ended`);
  const load = task.stops_done ? ` ${task.agv} may be carrying its load.` : "";
  const holder = task.agv ? `${task.agv}: ` : "";
  const [text, answers] = [`${holder}${stopsOf(task)}.${load}`, ["Keep it", "Yes, cancel it"]];
  ask(`Cancel task ${task.id}?`, text, answers, () => command({ cancel: task.id }));
}

function ask(question, text, answers, onYes) {
  const parts = $("question").querySelectorAll("h3, p, button");
  [question, text, ...answers].forEach((each, index) => setText(parts[index], each));
  $("yes").disabled = true;
  setTimeout(() => ($("yes").disabled = false), DOUBLE_TAP);
  $("yes").onclick = () => {
    $("question").close();
    onYes();
  };
  $("question").showModal();
}

for (const button of document.querySelectorAll("dialog .close")) {
  button.onclick = () => button.closest("dialog").close();
}
