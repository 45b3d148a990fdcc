"""Derives lanes from an occupancy grid.

First, straight lanes are laid along the directions of the walls. Then the medial axis of the free
space gives lanes to the places that are still missed. Last, the result is tidied. All positions
here are in metres from the image's corner.
"""
