// Looking back: one day's figures, and searches of the journal's tasks and commands.

import { getJson, request, saveAs, withQuery } from "./connection.js";
import { openDetails } from "./details.js";
import { $, element, setState, setText } from "./dom.js";
import { commandText, dayOf, duration, moment, nodeOf } from "./format.js";

const PAGE = 50; // rows
const MOST_STOPS = 6;
const TYPING = 250; // ms after a key before the search starts

const rate = (value) => `${value.toFixed(value < 10 ? 1 : 0)} tasks/h`;
const CHARTS = {
  per_hour: [rate, (all) => `${all.done} done, ${all.cancelled} cancelled, ${all.failed} failed`],
  lead_time: [duration, (all) => `95% within ${duration(all.lead_time_p95)}`],
  wait: [duration, (all) => `95% within ${duration(all.wait_p95)}`],
};
const TABLES = {
  tasks: { columns: ["Received", "Task", "State", "AGV", "Stops", "Waiting", "Lead time"], row: taskRow },
  log: { columns: ["Time", "From", "Command", "Refused because"], row: logRow },
};

let latest = null; // an answer to any earlier search is dropped
let typing;

function midnight(later = 0) {
  const [year, month, day] = ($("day").value || dayOf(new Date())).split("-").map(Number);
  return new Date(year, month - 1, day + later);
}

const period = () => ({ since: midnight() / 1000, until: midnight(1) / 1000 });
const kind = () => $("found-kind").value;

function filter() {
  const days = $("all-days").checked ? {} : period();
  if (kind() === "log") return days;
  const [q, state, agv] = ["q", "found-state", "found-agv"].map((id) => $(id).value.trim());
  return { ...days, q, state, agv };
}

async function reporting(work) {
  setText($("history-error"), "");
  await work().catch((error) => setText($("history-error"), error.message));
}

async function showFigures() {
  const day = $("day").value;
  const figures = await getJson("api/figures", period());
  if (day !== $("day").value) return;
  for (const [key, [text, remark]] of Object.entries(CHARTS)) {
    const chart = $(`day-${key}`);
    const most = Math.max(...figures.parts.map((part) => part[key] ?? 0));
    setText(chart.querySelector("b"), text(figures[key]));
    setText(chart.querySelector("small"), remark(figures));
    setText(chart.querySelector(".top"), most ? `highest hour: ${text(most)}` : "");
    const bars = figures.parts.map((part) => {
      const bar = element("i");
      bar.style.height = `${(100 * (part[key] ?? 0)) / (most || 1)}%`;
      bar.title = `${moment(part.since, day).slice(0, 5)}: ${text(part[key])}`;
      return bar;
    });
    chart.querySelector(".hours").replaceChildren(...bars);
  }
}

const cells = (...texts) => element("tr", "", ...texts.map((text) => element("td", "", text)));
const timeText = (time) => moment(time, $("all-days").checked ? "" : $("day").value);

function taskRow({ id, state, agv, stops, created, started, ended, release = 0 }) {
  const since = (time) => duration(time && Math.max(time - created - release, 0));
  const names = [...stops.slice(0, MOST_STOPS).map(nodeOf), ...(stops[MOST_STOPS] ? ["…"] : [])];
  const [name, badge] = [element("button", "link", id), element("span", "state")];
  setState(badge, state, state);
  const times = [since(started), since(ended)];
  const row = cells(timeText(created), name, badge, agv ?? "", names.join(" → "), ...times);
  row.onclick = () => openDetails(id);
  return row;
}

function logRow({ time, sender, command, refusal }) {
  return cells(timeText(time), sender, commandText(command), refusal);
}

async function search(cursor = null) {
  const mine = (latest = {});
  const keys = { ...filter(), order: "newest", limit: PAGE, cursor };
  const response = await request(withQuery(`api/${kind()}`, keys));
  const found = await response.json();
  if (mine !== latest) return;
  const { columns, row } = TABLES[kind()];
  const [head, body] = [$("found").tHead, $("found").tBodies[0]];
  head.replaceChildren(element("tr", "", ...columns.map((text) => element("th", "", text))));
  if (!cursor) body.replaceChildren();
  body.append(...found.map(row));
  $("none-found").hidden = body.children.length > 0;
  const link = response.headers.get("Link")?.match(/\?(.*)>/)[1];
  $("found-more").hidden = !link;
  $("found-more").onclick = () => reporting(() => search(new URLSearchParams(link).get("cursor")));
}

function download() {
  const name = `tasks${$("all-days").checked ? "" : `-${$("day").value}`}.csv`;
  return saveAs(withQuery("api/tasks.csv", filter()), name);
}

function showDay(date) {
  $("day").value = dayOf(date);
  reporting(() => Promise.all([showFigures(), search()]));
}

$("open-history").onclick = () => {
  $("history").showModal();
  showDay(new Date());
};
$("day").onchange = () => midnight().getFullYear() >= 1971 && showDay(midnight());
$("day-before").onclick = () => showDay(midnight(-1));
$("day-after").onclick = () => showDay(midnight(1));
$("find").oninput = () => {
  for (const part of $("find").querySelectorAll(".of-tasks")) part.hidden = kind() !== "tasks";
  clearTimeout(typing);
  typing = setTimeout(() => reporting(search), TYPING);
};
$("export").onclick = async () => {
  $("export").disabled = true;
  await reporting(download);
  $("export").disabled = false;
};
