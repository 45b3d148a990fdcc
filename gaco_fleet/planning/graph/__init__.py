"""A map as the graph that planners search, with its conflicts and distances."""
