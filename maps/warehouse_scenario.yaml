# Six AGVs parked in the bundled warehouse, waiting for tasks.
# The planner, the followers and Gazebo all use these limits.
map: warehouse.yaml
agvs:
  - {name: agv1, start: park1, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv2, start: park2, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv3, start: park3, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv4, start: park4, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv5, start: park5, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
  - {name: agv6, start: park6, speed: 1.0, radius: 0.3, accel: 1.0, turn_rate: 1.0}
# For `size` and `simulate --until`: goods go from the docks to the racks, and out again.
demand:
  - {stops: [{node: dock1, dwell: 5}, {node: rack_a3, dwell: 5}], per_hour: 25}
  - {stops: [{node: dock1, dwell: 5}, {node: rack_c4, dwell: 5}], per_hour: 25}
  - {stops: [{node: dock2, dwell: 5}, {node: rack_b4, dwell: 5}], per_hour: 25}
  - {stops: [{node: dock2, dwell: 5}, {node: rack_e3, dwell: 5}], per_hour: 25}
  - {stops: [{node: rack_a4, dwell: 5}, {node: dock3, dwell: 5}], per_hour: 25}
  - {stops: [{node: rack_c3, dwell: 5}, {node: dock4, dwell: 5}], per_hour: 25}
  - {stops: [{node: rack_e4, dwell: 5}, {node: dock3, dwell: 5}], per_hour: 25}
  - {stops: [{node: rack_d3, dwell: 5}, {node: packing, dwell: 5}], per_hour: 30}
  - {stops: [{node: packing, dwell: 5}, {node: dock4, dwell: 5}], per_hour: 25}
  - {stops: [{node: returns, dwell: 5}, {node: rack_d4, dwell: 5}], per_hour: 10}
