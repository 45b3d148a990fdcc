// vda-5050-lib's virtual AGVs. The argument is JSON; commands come, and reports go, as JSON lines.
"use strict";
const readline = require("readline");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const { transport, speed, starts, factsheet } = JSON.parse(process.argv[2]);
const agvs = new Map();
const report = (fields) => console.log(JSON.stringify(fields));
let loseEvery = 0;
let orders = 0;
let failure = "";

class Adapter extends VirtualAgvAdapter {
  attach(context) {
    super.attach(context);
    if (factsheet) this.controller.updateFactsheet(factsheet);
  }

  // The library's adapter takes every orientation as a global one, whatever its orientationType.
  traverseEdge(context) {
    const { edge, startNode: { nodePosition: from }, endNode: { nodePosition: to } } = context;
    if (edge.orientationType !== "TANGENTIAL") return super.traverseEdge(context);
    const angle = Math.atan2(to.y - from.y, to.x - from.x) + edge.orientation;
    const orientation = Math.atan2(Math.sin(angle), Math.cos(angle));
    super.traverseEdge({ ...context, edge: { ...edge, orientation } });
  }

  executeAction(context) {
    if (!failure || context.action.actionType !== "pick") return super.executeAction(context);
    context.updateActionStatus({ actionStatus: "FAILED", errorDescription: failure });
    failure = "";
  }
}

class Controller extends AgvController {
  _processOrder(order) {
    if (loseEvery && ++orders % loseEvery === 0) report({ lost: order.orderId });
    else super._processOrder(order);
  }

  _rejectOrder(error) {
    report({ rejected: error });
    super._rejectOrder(error);
  }
}

async function boot(name, x, y) {
  const agv = new Controller(
    { manufacturer: "acme", serialNumber: name },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport },
    { agvAdapterType: Adapter, publishVisualizationInterval: 200 },
    {
      initialPosition: { mapId: "hall", x, y, theta: 0, lastNodeId: "" },
      vehicleSpeed: speed,
      tickRate: 20,
    },
  );
  await agv.start();
  agvs.set(name, agv);
}

async function obey(command) {
  if (command.reboot) {
    const agv = agvs.get(command.reboot);
    await agv.stop();
    const { x, y } = agv.currentState.agvPosition;
    await boot(command.reboot, x, y);
    report({ rebooted: command.reboot });
  }
  loseEvery = command.loseEvery ?? loseEvery;
  failure = command.failPick ?? failure;
}

async function main() {
  for (const [name, [x, y]] of Object.entries(starts)) await boot(name, x, y);
  setInterval(() => {
    const states = [...agvs].map(([name, agv]) => [name, agv.currentState]);
    const brief = ({ agvPosition: { x, y, theta }, driving, paused, loads }) => (
      { x, y, theta, driving, paused, loads: loads?.length ?? 0 });
    report({ agvs: Object.fromEntries(states.map(([name, state]) => [name, brief(state)])) });
  }, 50);
  const input = readline.createInterface({ input: process.stdin });
  input.on("line", (line) => obey(JSON.parse(line)));
  input.on("close", () => process.exit());
}

main();
