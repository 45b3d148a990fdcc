"""The lane graph, and one reader for each map format. Internal."""
