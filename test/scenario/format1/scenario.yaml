# Every key of a scenario in format 1. The keep-out mask and the options that choose a part of a
# map are in occupancy.yaml. Do not edit these files: they stand for files that users have.
map: lanes.yaml
map_options:
  radius: 0.35
  margin: 0.15
  top_speed: 1.5
  stations:
    shelf: {x: 2, y: -1.5, yaw: 3.14, tags: [station], aliases: [Shelf 1]}
model_options: {margin: 0.15, zeta: 0.2, Ha: 2, ht: 0.3, Hb: 3}
planner_options: {ants: 20}
agvs:
  - {name: red, start: home, speed: 1.5, radius: 0.35, accel: 0.8, turn_rate: 1.2}
  - {name: blue, start: Süd tor}
tasks:
  - id: t1
    agv: red
    priority: 2
    release: 0.5
    stops:
      - Shelf 1
      - {node: Goods in, action: pick, parameters: {loadId: 42, height: 0.5}, dwell: 2, confirm: true}
      - {x: 0.2, y: 2.9, action: drop}
  - {stops: [dock]}
events:
  - {time: 1, close: [no, home]}
  - {time: 2, open: [no, home]}
  - {time: 3, stall: red, seconds: 2}
  - {time: 4, silence: blue, seconds: 3}
  - {time: 5, battery: blue, level: 0.5}
  - {time: 6, pause: blue}
  - {time: 7, resume: true}
  - {time: 8, priority: 3, task: t2}
  - {time: 9, add: {name: late, radius: 0.2}}
  - {time: 10, remove: late}
  - {time: 11, cancel: t2}
  - {time: 60, confirm: t1}
