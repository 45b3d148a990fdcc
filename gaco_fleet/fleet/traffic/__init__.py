"""Who may drive where. Traffic owns the routes, the clearances and the space. It knows no tasks."""
