"""The graph that planners search, built from a map, with its conflicts and distances."""
