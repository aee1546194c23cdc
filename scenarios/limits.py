"""The largest inputs that are accepted. Anything past them is refused before work starts."""

MAX_SCENARIO_BYTES = 50_000_000
MAX_STEPS = 2_000_000
MAX_AGENTS = 5_000
MAX_ENTRANTS = 30
"""Storage entrants and generators with `invest`, together."""
MAX_SERVICES = 50
MAX_KNOTS = 100
MAX_FITS = 200
"""These two are of `[curve]`."""
MAX_BLOCKS = 20_000
"""Of all generators together."""
MAX_BLOCK_STEPS = 100_000_000
MAX_AGENT_STEPS = 200_000_000
MAX_STORE_STEPS = 20_000_000
MAX_YEARS = 100
"""Of a pathway."""
MAX_YEAR_STEPS = 5_000_000
MAX_CHANGES = 1_000
MAX_FIRMS = 1_000_000
MAX_NAME_LENGTH = 100
MAX_MAGNITUDE = 1e12
MAX_DATA_BYTES = 500_000_000
"""Of a data file, and of all that a series unpacks."""
MAX_DATA_FILES = 5_000
MAX_ARCHIVE_DEPTH = 2
MAX_XML_BYTES = 100_000_000
MAX_XML_ELEMENTS = 4_000_000
MAX_XML_FIELDS = 200
MAX_WORKBOOK_BYTES = 200_000_000
"""Of an `.xlsx` file once unpacked."""
MAX_WORKBOOK_CELLS = 10_000_000
MAX_COLUMNS = 20_000
MAX_LINE_LENGTH = 1_000_000
