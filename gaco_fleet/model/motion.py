"""How an AGV with limited acceleration or turn rate takes a bend.

At a bend sharper than `SHARP_BEND`, it stops and turns on the spot. It drives through a gentler
bend, slowly enough to complete the turn within the shorter of the bend's two segments.
"""

SHARP_BEND = 0.35  # radians
