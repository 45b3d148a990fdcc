"""How the outside world talks to the service: ROS 2, VDA 5050 and HTTP. Internal."""
