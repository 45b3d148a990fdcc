# Lanes 5 cm further apart than the AGVs need, walls and racks 15 cm from them, and two dead ends.
map:
  nodes:
    s1: {x: 0, y: 0}
    s2: {x: 1.4, y: 0}
    s3: {x: 2.8, y: 0}
    n1: {x: 0, y: 0.75}
    n2: {x: 1.4, y: 0.75}
    n3: {x: 2.8, y: 0.75}
    pick: {x: 1.4, y: 2.1, tags: [station]}
    dock: {x: 4.2, y: 0.3, tags: [station]}
    park1: {x: 0, y: -0.75, yaw: 1.57, tags: [parking]}
    park2: {x: 1.4, y: -0.75, yaw: 1.57, tags: [parking]}
    park3: {x: 2.8, y: -0.75, yaw: 1.57, tags: [parking]}
    park4: {x: -0.75, y: 0.75, yaw: 0, tags: [parking]}
  lanes:
    - {from: s1, to: s2}
    - {from: s2, to: s3}
    - {from: n1, to: n2}
    - {from: n2, to: n3}
    - {from: s1, to: n1}
    - {from: s2, to: n2}
    - {from: s3, to: n3}
    - {from: n2, to: pick}
    - {from: s3, to: dock, via: [[3.3, 0]]}
    - {from: s1, to: park1}
    - {from: s2, to: park2}
    - {from: s3, to: park3}
    - {from: n1, to: park4}
  walls:
    - [[-1.25, -1.25], [4.7, -1.25], [4.7, 2.6], [-1.25, 2.6], [-1.25, -1.25]]
  racks:
    - [[-1, 1.2], [0.95, 2.5]]
    - [[1.85, 1.2], [4.5, 2.5]]
agvs:
  - {name: agv1, start: park1, radius: 0.3, accel: 0.5, turn_rate: 1.5}
  - {name: agv2, start: park2, radius: 0.3, accel: 0.5, turn_rate: 1.5}
  - {name: agv3, start: park3, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv4, start: park4, radius: 0.3, accel: 1.0, turn_rate: 2.0}
tasks:
  - {id: t1, agv: agv1, stops: [dock, pick]}
  - {id: t2, agv: agv2, stops: [pick, dock]}
  - {id: t3, agv: agv3, stops: [pick]}
  - {id: t4, agv: agv4, stops: [dock]}
  - {id: t5, stops: [n3, s1]}
