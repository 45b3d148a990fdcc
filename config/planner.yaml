# The fleet manager's parameters, at their defaults. docs/site-changes.md says which can change later.
/**:
  ros__parameters:
    # Who chooses the routes: gaco, gaco-paper, taco or baco.
    planner: gaco
    # Seed of the planner's random choices.
    seed: 0
    # Ants sent out to improve the plan at each replan.
    ants: 100

    # Factor on the tolls that keep AGVs off busy lanes. With 0, routes ignore the pheromone.
    pheromone: 1.0

    # Metres kept between two AGVs' rims. It must cover their tracking and localisation errors.
    # Unless set here, it is the scenario's model_options.margin.
    # margin: 0.1
    # Metres cleared ahead of an AGV, beyond its braking distance.
    lookahead: 4.0
    # Metres within which an AGV has reached a waypoint.
    arrival_tolerance: 0.1
    # Metres off its cleared path at which an AGV is astray.
    lane_tolerance: 0.3
    # Metres from a lane within which an AGV is led back.
    rejoin_distance: 1.0

    # Seconds to listen for another fleet manager at the start.
    discovery_wait: 2.0
    # Seconds to wait for every AGV's first pose.
    startup_wait: 3.0
    # Seconds without a pose after which an AGV is silent.
    silence_timeout: 3.0
    # Seconds without progress until others drive around.
    stall_timeout: 15.0
    # Seconds of waiting that raise a task's priority by 1; 0: never.
    aging: 600.0
    # Waiting tasks among which an AGV takes the nearest; 0: by arrival.
    task_window: 64

    # Charge, from 0 to 1, below which an AGV goes to charge.
    battery_low: 0.2
    # Charge, from 0 to 1, at which it takes tasks again.
    battery_full: 0.8
    # Share of the fleet that is kept from charging while tasks wait.
    working_share: 0.75

    # How poses come: PoseStamped, Odometry, PoseWithCovarianceStamped or TF.
    pose_type: PoseStamped
    # Their topic, in which {agv} stands for the AGV's name. Empty: {agv}/pose, or {agv}/tf for TF.
    pose_topic: ""
    # The frame that they are in. Empty: the map's.
    pose_frame: ""
    # Where pose_frame lies in the map: x, y and yaw. ROS needs a decimal point in all or none.
    pose_offset: [0.0, 0.0, 0.0]
    # With TF, the AGV's own frame.
    base_frame: base_link
    # A pose is ignored if its stamp is more than this many seconds from now.
    max_pose_age: 2.0

    devices:
      # Open-RMF's door and lift messages: none, supervised or direct.
      rmf: none

    # The dashboard and the HTTP API.
    http:
      enabled: true
      # The address to listen on. All but loopback need a token.
      host: 127.0.0.1
      # 0: a free one, from 4226 up.
      port: 0
      # A file with one token, or with lines of NAME ROLE TOKEN. A role is read, task or command.
      token_file: ""
      # More host names to answer to, with commas between. They need a token.
      names: ""
      # PEM files with a certificate and its key. With them, only HTTPS is served.
      tls_cert: ""
      tls_key: ""

    journal:
      # Days for which ended tasks and commands are kept; 0: for ever.
      keep_days: 0.0

    recording:
      # Hours that the recording reaches back at most; 0: keep none.
      hours: 8.0
      # Megabytes that the recording takes on disk at most.
      megabytes: 1000.0

    vda5050:
      # The MQTT broker. Port 0: 1883, or 8883 with TLS.
      host: ""
      port: 0
      # The password is the first line of a file, since any node can read a parameter.
      username: ""
      password_file: ""
      # TLS. Naming any of the PEM files turns it on too.
      tls: false
      ca_file: ""
      cert_file: ""
      key_file: ""
      # Look for another fleet manager on the broker, and give way to it.
      election: true
      # As in the AGVs' topics. An AGV with no manufacturer is a ROS AGV.
      manufacturer: ""
      # Only for one AGV. Empty: its name.
      serial_number: ""
      # 2.0.0, 2.1.0 or 3.0.0.
      version: 2.0.0
      # The topics' first level. Empty: uagv, or from 3.0 vda5050.
      interface: ""
      # The mapId of this site. Empty: whichever an AGV reports.
      map_id: ""
      # Send the rest of the route as the horizon.
      horizon: true
      # Send only the map's own nodes and lanes.
      line_guided: false
      # Send a curve as a NURBS, to an AGV with a front.
      trajectories: true
      # For a pick or drop that gives none.
      station_type: ""
      load_type: ""

    # For `gaco-fleet follow`, which also takes its poses as set above.
    follower:
      # The commands' type, Twist or TwistStamped, and their topic.
      cmd_vel_type: Twist
      cmd_vel_topic: "{agv}/cmd_vel"
      # m/s² and rad/s, for an AGV to which the scenario gives none.
      accel: 0.5
      turn_rate: 1.0
      # Angular acceleration in rad/s².
      turn_accel: 3.0
      # Seconds, at most, from a pose to the effect of its command.
      latency: 0.2
      # Seconds without a pose after which it commands zero.
      pose_timeout: 0.5
      # Metres off its path at which it stops.
      max_offset: 0.3

    # For `gaco-fleet nav2`.
    nav2:
      # The FollowPath action.
      action: "{agv}/follow_path"
      # Nav2's plugins, where it has several of a kind.
      controller_id: ""
      goal_checker_id: ""
      progress_checker_id: ""
      # For an AGV with a front: the controller that drives backwards, and the Spin action.
      reverse_controller_id: ""
      spin_action: "{agv}/spin"
      # Radians within which such an AGV has its heading.
      yaw_tolerance: 0.05
      # Goals sent again without progress, until the AGV is stuck.
      retries: 5
      # Seconds from a failure to the next try.
      retry_delay: 2.0
      # Seconds without an answer or feedback until a goal has failed.
      timeout: 10.0

    # All that concerns an AGV, from pose_type on, can also be set for a single one:
    # agvs:
    #   agv1: {pose_type: Odometry, pose_topic: /forklift/odometry/global}
    #   agv2: {follower: {cmd_vel_type: TwistStamped}}
    #   agv3: {vda5050: {manufacturer: acme, serial_number: "0001"}}
