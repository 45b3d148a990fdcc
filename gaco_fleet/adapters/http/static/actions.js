// What a click can ask of the fleet. It goes by the same API as any other system's request.

import { $, setText } from "./dom.js";
import { fleet } from "./fleet.js";
import { post } from "./link.js";

const SHOWN = 8000; // ms
let timer;

/** Gives the error, which the page shows, or null if the fleet took it. */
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
