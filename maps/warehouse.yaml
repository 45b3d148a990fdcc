# A small warehouse, 28 m by 16.5 m: docks to the south, racks in the middle, parking to the north.
# Columns a to f are the aisles; rows 1 and 2, and 5 and 6, are two-lane roads across their ends.
frame: map
nodes:
  # Roads and aisles
  a1: {x: 2, y: 3}
  b1: {x: 6, y: 3}
  c1: {x: 10, y: 3}
  d1: {x: 14, y: 3}
  e1: {x: 18, y: 3}
  f1: {x: 22, y: 3}
  a2: {x: 2, y: 4.5}
  b2: {x: 6, y: 4.5}
  c2: {x: 10, y: 4.5}
  d2: {x: 14, y: 4.5}
  e2: {x: 18, y: 4.5}
  f2: {x: 22, y: 4.5}
  a3: {x: 2, y: 7}
  b3: {x: 6, y: 7}
  c3: {x: 10, y: 7}
  d3: {x: 14, y: 7}
  e3: {x: 18, y: 7}
  f3: {x: 22, y: 7}
  a4: {x: 2, y: 9.5}
  b4: {x: 6, y: 9.5}
  c4: {x: 10, y: 9.5}
  d4: {x: 14, y: 9.5}
  e4: {x: 18, y: 9.5}
  f4: {x: 22, y: 9.5}
  a5: {x: 2, y: 12}
  b5: {x: 6, y: 12}
  c5: {x: 10, y: 12}
  d5: {x: 14, y: 12}
  e5: {x: 18, y: 12}
  f5: {x: 22, y: 12}
  a6: {x: 2, y: 13.5}
  b6: {x: 6, y: 13.5}
  c6: {x: 10, y: 13.5}
  d6: {x: 14, y: 13.5}
  e6: {x: 18, y: 13.5}
  f6: {x: 22, y: 13.5}
  # Pick faces, each in a bay beside its aisle
  rack_a3: {x: 3.25, y: 7, yaw: 0, tags: [station]}
  rack_a4: {x: 3.25, y: 9.5, yaw: 0, tags: [station]}
  rack_b3: {x: 7.25, y: 7, yaw: 0, tags: [station]}
  rack_b4: {x: 7.25, y: 9.5, yaw: 0, tags: [station]}
  rack_c3: {x: 11.25, y: 7, yaw: 0, tags: [station]}
  rack_c4: {x: 11.25, y: 9.5, yaw: 0, tags: [station]}
  rack_d3: {x: 15.25, y: 7, yaw: 0, tags: [station]}
  rack_d4: {x: 15.25, y: 9.5, yaw: 0, tags: [station]}
  rack_e3: {x: 19.25, y: 7, yaw: 0, tags: [station]}
  rack_e4: {x: 19.25, y: 9.5, yaw: 0, tags: [station]}
  # Docks
  dock1: {x: 6, y: 1, yaw: -1.57, tags: [station]}
  dock2: {x: 10, y: 1, yaw: -1.57, tags: [station]}
  dock3: {x: 14, y: 1, yaw: -1.57, tags: [station]}
  dock4: {x: 18, y: 1, yaw: -1.57, tags: [station]}
  # Parking bays and chargers
  park1: {x: 2, y: 15.5, yaw: -1.57, tags: [parking]}
  park2: {x: 6, y: 15.5, yaw: -1.57, tags: [parking]}
  park3: {x: 10, y: 15.5, yaw: -1.57, tags: [parking]}
  park4: {x: 14, y: 15.5, yaw: -1.57, tags: [parking]}
  park5: {x: 18, y: 15.5, yaw: -1.57, tags: [parking]}
  park6: {x: 22, y: 15.5, yaw: -1.57, tags: [parking]}
  park7: {x: 0, y: 4.5, yaw: 0, tags: [parking]}
  park8: {x: 0, y: 3, yaw: 0, tags: [parking]}
  charger1: {x: 0, y: 13.5, yaw: 3.14, tags: [charger]}
  charger2: {x: 0, y: 12, yaw: 3.14, tags: [charger]}
  # Two dead ends: the packing room, behind a door, and the returns desk
  door: {x: 24, y: 4.5, tags: [no_hold]}
  lobby: {x: 26, y: 4.5}
  packing: {x: 26, y: 2, yaw: -1.57, tags: [station]}
  passage: {x: 24, y: 12}
  returns: {x: 26, y: 9.5, yaw: -1.57, tags: [station]}
lanes:
  # The south road keeps right
  - {from: a1, to: b1, one_way: true}
  - {from: b1, to: c1, one_way: true}
  - {from: c1, to: d1, one_way: true}
  - {from: d1, to: e1, one_way: true}
  - {from: e1, to: f1, one_way: true}
  - {from: b2, to: a2, one_way: true}
  - {from: c2, to: b2, one_way: true}
  - {from: d2, to: c2, one_way: true}
  - {from: e2, to: d2, one_way: true}
  - {from: f2, to: e2, one_way: true}
  # So does the north road
  - {from: a5, to: b5, one_way: true}
  - {from: b5, to: c5, one_way: true}
  - {from: c5, to: d5, one_way: true}
  - {from: d5, to: e5, one_way: true}
  - {from: e5, to: f5, one_way: true}
  - {from: b6, to: a6, one_way: true}
  - {from: c6, to: b6, one_way: true}
  - {from: d6, to: c6, one_way: true}
  - {from: e6, to: d6, one_way: true}
  - {from: f6, to: e6, one_way: true}
  # Aisles
  - {from: a1, to: a2}
  - {from: a2, to: a3}
  - {from: a3, to: a4}
  - {from: a4, to: a5}
  - {from: a5, to: a6}
  - {from: b1, to: b2}
  - {from: b2, to: b3}
  - {from: b3, to: b4}
  - {from: b4, to: b5}
  - {from: b5, to: b6}
  - {from: c1, to: c2}
  - {from: c2, to: c3}
  - {from: c3, to: c4}
  - {from: c4, to: c5}
  - {from: c5, to: c6}
  - {from: d1, to: d2}
  - {from: d2, to: d3}
  - {from: d3, to: d4}
  - {from: d4, to: d5}
  - {from: d5, to: d6}
  - {from: e1, to: e2}
  - {from: e2, to: e3}
  - {from: e3, to: e4}
  - {from: e4, to: e5}
  - {from: e5, to: e6}
  - {from: f1, to: f2}
  - {from: f2, to: f3}
  - {from: f3, to: f4}
  - {from: f4, to: f5}
  - {from: f5, to: f6}
  # Bays
  - {from: a3, to: rack_a3}
  - {from: a4, to: rack_a4}
  - {from: b3, to: rack_b3}
  - {from: b4, to: rack_b4}
  - {from: c3, to: rack_c3}
  - {from: c4, to: rack_c4}
  - {from: d3, to: rack_d3}
  - {from: d4, to: rack_d4}
  - {from: e3, to: rack_e3}
  - {from: e4, to: rack_e4}
  - {from: b1, to: dock1, speed_limit: 0.6}
  - {from: c1, to: dock2, speed_limit: 0.6}
  - {from: d1, to: dock3, speed_limit: 0.6}
  - {from: e1, to: dock4, speed_limit: 0.6}
  - {from: a6, to: park1}
  - {from: b6, to: park2}
  - {from: c6, to: park3}
  - {from: d6, to: park4}
  - {from: e6, to: park5}
  - {from: f6, to: park6}
  - {from: a2, to: park7}
  - {from: a1, to: park8}
  - {from: a6, to: charger1}
  - {from: a5, to: charger2}
  # Dead ends
  - {from: f2, to: door}
  - {from: door, to: lobby}
  - {from: lobby, to: packing}
  - {from: f5, to: passage}
  - {from: passage, to: returns, via: [[25.2, 12], [25.8, 11.8], [26, 11.2]]}
walls:
  - [[-1, 0], [27, 0], [27, 16.5], [-1, 16.5], [-1, 0]]
  # The packing room and the returns desk, each with its doorway
  - [[24, 0], [24, 3.7]]
  - [[24, 5.3], [24, 11.2]]
  - [[24, 12.8], [24, 16.5]]
  - [[24, 6.5], [27, 6.5]]
racks:
  - [[-0.2, 5.5], [1.1, 11]]
  - [[3.85, 5.5], [5.15, 11]]
  - [[7.85, 5.5], [9.15, 11]]
  - [[11.85, 5.5], [13.15, 11]]
  - [[15.85, 5.5], [17.15, 11]]
  - [[19.85, 5.5], [21.15, 11]]
