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
