"""The frozen values that all parts share: map, AGV, task, command, plan and status. Internal."""
