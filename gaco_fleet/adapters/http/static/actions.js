// Sends the user's tasks and commands through the public API.

import { $, setText } from "./dom.js";
import { fleet } from "./fleet.js";
import { post } from "./connection.js";

const SHOWN = 8000; // ms
let timer;

/** Shows and returns the error. Returns null if the fleet accepted the request. */
export async function send(path, message) {
  clearTimeout(timer);
  $("refusal").hidden = true;
  try {
    await post(path, message);
    return null;
  } catch (error) {
    setText($("refusal"), error.message);
    $("refusal").hidden = false;
    timer = setTimeout(() => ($("refusal").hidden = true), SHOWN);
    return error;
  }
}

export const command = (message) => send("api/commands", message);

export function taskActions({ id, agv }, noun = "") {
  if (!fleet.open.has(id)) return [];
  const holder = fleet.agvs.get(agv);
  const confirming = holder?.task === id && holder.activity === "confirming";
  return [
    ...(confirming ? [["Confirm", () => command({ confirm: id })]] : []),
    [`Cancel${noun}`, () => command({ cancel: id })],
  ];
}
