<?xml version="1.0" encoding="UTF-8"?>
<!-- Who may use which topic, for a fleet in the namespace /. See docs/operating.md. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/manager">
      <profiles>
        <profile ns="/" node="fleet_manager">
          <topics publish="ALLOW" subscribe="ALLOW"><topic>*</topic></topics>
          <services reply="ALLOW" request="ALLOW"><service>*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/agv1">
      <profiles>
        <profile ns="/" node="agv1">
          <topics publish="ALLOW">
            <topic>agv1/pose</topic>
            <topic>agv1/battery_state</topic>
            <topic>agv1/cmd_vel</topic>
            <topic>fleet/action_state</topic>
            <topic>rosout</topic>
            <topic>parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>agv1/pose</topic>
            <topic>agv1/cmd_vel</topic>
            <topic>agv1/path</topic>
            <topic>agv1/schedule</topic>
            <topic>agv1/speed_limits</topic>
            <topic>agv1/loaded</topic>
            <topic>agv1/level</topic>
            <topic>fleet/action_request</topic>
            <topic>parameter_events</topic>
          </topics>
          <!-- Every ROS node serves its own parameters. -->
          <services reply="ALLOW"><service>*</service></services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator">
          <topics publish="ALLOW">
            <topic>fleet/task</topic>
            <topic>fleet/command</topic>
            <topic>fleet/goal</topic>
            <topic>*/fleet_goal</topic>
            <topic>rosout</topic>
            <topic>parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW"><topic>*</topic></topics>
          <!-- For ros2 param. -->
          <services request="ALLOW"><service>fleet_manager/*</service></services>
          <services reply="ALLOW"><service>*</service></services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
