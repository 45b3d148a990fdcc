"""Lanes from an occupancy image. Internal.

Straight lanes are laid along the walls' directions, and the medial axis of the free space then
supplies whatever they miss. Everything here is in metres from the image's corner.
"""
