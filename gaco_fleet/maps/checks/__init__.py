"""Finds what is wrong with a map, before any AGV moves."""
