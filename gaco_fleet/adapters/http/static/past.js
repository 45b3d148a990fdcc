// Looking back: a moment of the recording in place of the live fleet, and saving an incident.

import { getJson, request, saveAs, setFollowing, withQuery } from "./connection.js";
import { $, element, setText } from "./dom.js";
import { closeDraft } from "./draft.js";
import { fleet, restart, takeFrame, takeTask } from "./fleet.js";
import { dayOf, moment } from "./format.js";
import { showConnection } from "./link.js";
import { sortSoon } from "./lists.js";
import { useMap } from "./map.js";
import { clamp } from "./shapes.js";

const JUMP = 10; // seconds
const BEAT = 0.25; // least seconds between two frames, when playing faster than real time
const LONGEST_WAIT = 3; // seconds; a gap in the recording is not played
const [BEFORE, AFTER] = [120, 60]; // seconds around the moment, in an incident at first

let [first, last, time] = [0, 0, 0]; // Unix times
let wanted = null; // a moment that is yet to be loaded
let isLoading = false;
let playing = null; // a new object each time that playing starts

const localText = (unix) => `${dayOf(new Date(1000 * unix))}T${moment(unix, "").slice(-8)}`;
const unixOf = (input) => new Date(input.value) / 1000;

/** With a name, the page shows that incident, and there is no live fleet. */
export async function lookBack(incident = null) {
  setFollowing(false);
  closeDraft();
  Object.assign(fleet, { role: "read", isPast: true });
  document.body.classList.add("past");
  document.body.classList.toggle("incident", incident !== null);
  showConnection(true, incident ?? "Looking back", "paused");
  await reporting(showOverview);
  seek(incident === null ? last : first);
}

function backToLive() {
  pause();
  wanted = null;
  fleet.isPast = false;
  document.body.classList.remove("past");
  showConnection(false, "Connecting");
  setFollowing(true);
}

async function reporting(work, where = $("past-error")) {
  try {
    await work();
    setText(where, "");
  } catch (error) {
    pause();
    setText(where, error instanceof TypeError ? "No connection." : error.message);
  }
}

async function showOverview() {
  const { recorded, trouble } = await getJson("api/recording");
  [first, last] = [recorded[0]?.[0] ?? 0, recorded.at(-1)?.[1] ?? 0];
  Object.assign($("scrub"), { min: Math.floor(first), max: Math.ceil(last), value: time });
  const share = (seconds) => `${(100 * seconds) / ($("scrub").max - $("scrub").min || 1)}%`;
  const marks = Object.entries({ recorded, trouble }).flatMap(([kind, spans]) =>
    spans.map(([since, until]) => {
      const mark = element("i", kind);
      Object.assign(mark.style, { left: share(since - $("scrub").min), width: share(until - since) });
      return mark;
    }),
  );
  $("strip").replaceChildren(...marks);
  setText($("first"), first ? moment(first) : "");
  setText($("last"), last ? moment(last) : "");
}

async function load(keys) {
  const response = await request(withQuery("page/past/frame", keys));
  const [at, map] = ["Frame-Time", "Frame-Map"].map((name) => response.headers.get(name));
  return { at: Number(at), map, frame: await response.json() };
}

async function show({ at, map, frame: { tasks, ...frame } }, isJump) {
  if (fleet.isPast) await useMap(`page/past/${map}`);
  if (!fleet.isPast) return;
  time = at;
  if (isJump) restart([]);
  for (const list of [fleet.open, fleet.ended]) list.clear();
  tasks.forEach(takeTask);
  if (isJump) sortSoon();
  takeFrame(frame);
  if (wanted === null) $("scrub").value = time;
  if (document.activeElement !== $("moment")) $("moment").value = localText(time);
}

/** While a finger drags, only its latest place is loaded. */
async function seek(to) {
  pause();
  wanted = Math.max(to, 0);
  if (isLoading) return;
  isLoading = true;
  while (wanted !== null) {
    const at = wanted;
    wanted = null;
    await reporting(async () => show(await load({ at }), true));
  }
  isLoading = false;
}

function pause() {
  playing = null;
  setText($("play"), "Play");
}

async function play() {
  const mine = (playing = {});
  setText($("play"), "Pause");
  while (playing === mine) {
    const [began, speed] = [performance.now(), Number($("speed").value)];
    const next = await load({ after: time + BEAT * (speed - 1) });
    if (next.at <= time) return playing === mine && pause();
    if (next.at > last) await showOverview();
    const wait = 1000 * Math.min((next.at - time) / speed, LONGEST_WAIT);
    await new Promise((go) => setTimeout(go, wait - (performance.now() - began)));
    if (playing === mine) await show(next, false);
  }
}

async function save() {
  const [since, until] = [unixOf($("save-since")), unixOf($("save-until")) + 1];
  const name = `incident-${$("save-since").value.replaceAll(":", "")}.gaco`;
  await saveAs(withQuery("api/incident", { since, until }), name);
  $("saving").close();
}

$("look-back").onclick = () => lookBack();
$("to-live").onclick = backToLive;
$("scrub").oninput = () => seek(Number($("scrub").value));
$("moment").onchange = () => $("moment").value && seek(unixOf($("moment")) + 0.999);
$("earlier").onclick = () => seek(time - JUMP);
$("later").onclick = () => reporting(showOverview).then(() => seek(time + JUMP));
$("play").onclick = () => (playing ? pause() : reporting(play));
$("save").onclick = () => {
  pause();
  $("save-since").value = localText(clamp(time - BEFORE, first, last));
  $("save-until").value = localText(clamp(time + AFTER, first, last));
  setText($("save-error"), "");
  $("saving").showModal();
};
$("saving").onsubmit = async (event) => {
  event.preventDefault();
  event.submitter.disabled = true;
  await reporting(save, $("save-error"));
  event.submitter.disabled = false;
};
