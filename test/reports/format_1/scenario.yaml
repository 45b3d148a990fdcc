# Commit 6b81ee9 wrote the JSON files in this folder from this scenario, with the commands in
# test_file_formats.py. Do not write them again with newer code.
map:
  nodes:
    west: {x: -4, y: 0}
    middle: {x: 0, y: 0}
    east: {x: 2, y: 0}
    south: {x: 0, y: -2}
    north: {x: 0, y: 2}
  lanes:
    - {from: west, to: middle}
    - {from: middle, to: east}
    - {from: south, to: middle}
    - {from: middle, to: north}
agvs:
  - {name: slow, start: south, speed: 0.5}
  - {name: quick, start: west, speed: 2}
tasks:
  - {id: up, agv: slow, stops: [north]}
  - {id: across, agv: quick, stops: [east]}
