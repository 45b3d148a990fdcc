frame: hall
nodes:
  home: {x: 0, y: 0, tags: [parking]}
  "007": {x: 4, y: 0, tags: [no_hold]}
  "Süd tor": {x: 8, y: 0, tags: [charger, parking]}
  dock: {x: 4, y: 3.25, yaw: 1.57, tags: [station], aliases: ["Goods in"]}
  "no": {x: 0, y: 3}
lanes:
  - {from: home, to: "007", id: e1, back_id: e2}
  - {from: "007", to: "Süd tor"}
  - {from: "007", to: dock, one_way: true, speed_limit: 0.5, via: [[4.5, 1.5]]}
  - {from: dock, to: "no"}
  - {from: "no", to: home}
  - {from: dock, to: "Süd tor", closed: true}
zones:
  - {name: door, nodes: ["007", dock]}
