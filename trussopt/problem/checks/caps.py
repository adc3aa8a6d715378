"""The stated limits on input. Each is checked before the memory that it guards is taken."""

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20  # of a workbook
MAX_YAML_CHARACTERS = 4 * 2**20  # YAML is parsed in Python, far more slowly than JSON or CSV
MAX_JSON_VALUES = 5_000_000
MAX_NESTING = 32
MAX_ALIASED_VALUES = 200_000
MAX_USE_DEPTH = 8

MAX_NODES = 200_000
MAX_LISTED_BARS = 2_000_000
MAX_NODE_PAIRS = 500_000  # of explicit nodes without bars, which are all solved at once
MAX_CANDIDATES = 500_000_000
MAX_SECTIONS = 100_000
MAX_CASES = 1_000
MAX_NODE_CASES = 20_000_000

# Beyond these, the products that an analysis forms would overflow.
LARGEST_NUMBER = 1e30
SMALLEST_POSITIVE = 1e-30
