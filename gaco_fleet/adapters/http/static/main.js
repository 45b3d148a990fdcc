// Connects the node's event stream to the page.

import { command, mayCommand, maySendTasks } from "./actions.js";
import "./card.js";
import { $, setText } from "./dom.js";
import { closeDraft, loadForm } from "./draft.js";
import "./figures.js";
import { changes, choose, fleet, restart, takeFrame, takeTask } from "./fleet.js";
import { NeedsToken, Refused, follow, hasToken, setToken } from "./connection.js";
import "./history.js";
import { showConnection } from "./link.js";
import { sortSoon } from "./lists.js";
import { useMap } from "./map.js";
import { lookBack } from "./past.js";
import "./timeline.js";

let run = null;
let updatedAt = null;
let framesSeen = 0;

async function onLost(error) {
  if (error instanceof NeedsToken) {
    showConnection(false, "Locked");
    return askForToken();
  }
  showConnection(false, "Not connected");
  const shown = updatedAt ? ` The last update was at ${updatedAt.toLocaleTimeString()}.` : "";
  const cause =
    error instanceof Refused ? `Refused: ${error.message}.` : "No connection to the fleet.";
  setText($("lost"), `${cause}${shown} Retrying…`);
  $("lost").hidden = false;
}

function askForToken() {
  $("wrong").hidden = !hasToken();
  $("login").showModal();
  $("login").onsubmit = (event) => {
    event.preventDefault();
    setToken($("token").value.trim());
    $("token").value = "";
    $("login").close();
  };
  return new Promise((go) => ($("login").onclose = go));
}

changes.addEventListener("change", () => {
  setText($("pause"), fleet.paused ? "Resume fleet" : "Pause fleet");
  $("paused").hidden = !fleet.paused;
  $("overloaded").hidden = !fleet.overloaded;
});
$("pause").onclick = () => command(fleet.paused ? { resume: true } : { pause: true });
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || document.querySelector("dialog[open]")) return;
  closeDraft();
  choose(null);
});

const handlers = {
  async start(start) {
    if (start.run !== run) await loadForm();
    run = start.run;
    fleet.role = start.role;
    $("pause").hidden = !mayCommand();
    $("new-task").hidden = !maySendTasks();
    restart(start.timeline);
    framesSeen = 0;
  },
  task: takeTask,
  incident: ({ name }) => lookBack(name),
  async frame({ map, ...frame }) {
    await useMap("page", `${run} ${map}`);
    if (fleet.isPast) return;
    updatedAt = new Date();
    showConnection(true, "Live");
    if (++framesSeen <= 2) sortSoon(); // a stream sends all tasks after its first frame
    takeFrame({ unlisted: 0, ...frame });
  },
};
showConnection(false, "Connecting");
follow("page/events", handlers, onLost);
