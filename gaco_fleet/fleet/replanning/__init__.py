"""Where dispatch and traffic meet: assignments become trips, and a new plan becomes routes."""
