"""How large an input may be. Each limit is far above real use, and is checked early."""

MAX_FILE_BYTES = 128 * 2**20
MAX_VALUES = 10_000_000  # scalars, lists and mappings in one file, with aliases expanded
MAX_DEPTH = 64
MAX_NAME_LENGTH = 256
MAX_NODES = 500_000
MAX_LANES = 2_000_000
MAX_PIXELS = 100_000_000
MAX_COORDINATE = 1e8  # metres: room for UTM coordinates
LEAST_SPEED = 0.001  # metres a second
