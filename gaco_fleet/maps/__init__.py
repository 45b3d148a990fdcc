"""Reads, checks and writes maps."""
