# Two forklifts cross to the bay that is further from each, and back out again. A bay is 1.3 m wide.
# They pass each other on lanes 1.2 m apart. As discs they would need 3 m.
map:
  nodes:
    west: {x: 0, y: 0, tags: [parking]}
    mouth1: {x: 4, y: 0}
    mouth2: {x: 8, y: 0}
    east: {x: 12, y: 0}
    home: {x: 12, y: -1.2, tags: [parking]}
    below: {x: 4, y: -1.2}
    bay1: {x: 4, y: 2.5, yaw: 1.5708, tags: [station, no_turn]}
    bay2: {x: 8, y: 2.5, yaw: 1.5708, tags: [station, no_turn]}
  lanes:
    - {from: west, to: mouth1}
    - {from: mouth1, to: mouth2}
    - {from: mouth2, to: east}
    - {from: home, to: below}
    - {from: below, to: mouth1}
    - {from: mouth1, to: bay1, facing: forward}
    - {from: mouth2, to: bay2, facing: forward}
  racks:
    - [[-1, 1.7], [3.35, 4.2]]
    - [[4.65, 1.7], [7.35, 4.2]]
    - [[8.65, 1.7], [13, 4.2]]
agv_types:
  forklift:
    footprint: [[-0.6, -0.45], [0.4, -0.45], [0.4, -0.35], [1.4, -0.35], [1.4, -0.2], [0.4, -0.2],
                [0.4, 0.2], [1.4, 0.2], [1.4, 0.35], [0.4, 0.35], [0.4, 0.45], [-0.6, 0.45]]
    speed: 1.2
    reverse_speed: 0.4
    accel: 0.6
    turn_rate: 0.6
agvs:
  - {name: f1, type: forklift, start: west, yaw: 0}
  - {name: f2, type: forklift, start: home, yaw: 3.1416}
tasks:
  - {id: t1, agv: f1, stops: [{node: bay2, dwell: 2}, east]}
  - {id: t2, agv: f2, stops: [{node: bay1, dwell: 2}, west]}
