"""How an AGV with limited acceleration or turn rate takes a bend.

It stops at a bend sharper than `SHARP_BEND` and turns on the spot. It drives through a gentler
one, no faster than lets it turn that far within the shorter of the two segments that meet there.
"""

SHARP_BEND = 0.35  # radians
