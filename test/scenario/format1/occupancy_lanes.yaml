frame: map
nodes:
  n1: {x: 0.65, y: 0.75}
  n2: {x: 2.25, y: 0.75}
  n3: {x: 3.85, y: 0.75}
lanes:
  - {from: n1, to: n2}
  - {from: n3, to: n2}
