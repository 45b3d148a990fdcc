# The site of the journals in this folder: four aisles that join at their west ends.
map:
  nodes:
    a0: {x: 0, y: 0}
    a1: {x: 2, y: 0}
    a2: {x: 4, y: 0}
    a3: {x: 24, y: 0}
    b0: {x: 0, y: 3}
    b1: {x: 2, y: 3}
    b2: {x: 4, y: 3}
    b3: {x: 24, y: 3}
    c0: {x: 0, y: 6}
    c1: {x: 2, y: 6}
    c3: {x: 24, y: 6}
    d0: {x: 0, y: 9}
    d1: {x: 2, y: 9}
    d2: {x: 4, y: 9}
  lanes:
    - {from: a0, to: a1}
    - {from: a1, to: a2}
    - {from: a2, to: a3}
    - {from: b0, to: b1}
    - {from: b1, to: b2}
    - {from: b2, to: b3}
    - {from: c0, to: c1}
    - {from: c1, to: c3}
    - {from: d0, to: d1}
    - {from: d1, to: d2}
    - {from: a0, to: b0}
    - {from: b0, to: c0}
    - {from: c0, to: d0}
agvs:
  - {name: ann, start: a0, speed: 2}
  - {name: bob, start: b1, speed: 2, radius: 0.4}
  - {name: cat, start: c1, speed: 2}
  - {name: dan, start: d1, speed: 2}
