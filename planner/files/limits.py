"""Limits on files, far above real use. The manual lists them."""

MAX_FILE_BYTES = 2_000_000_000
MAX_PIPE_BYTES = 200_000_000  # a pipe has no size to check first, and is held in memory
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_PACKING_RATIO = 200  # real KMZ and xlsx files shrink some 5 to 50 times
MAX_ARCHIVE_MEMBERS = 100_000
MAX_NESTING = 200
MAX_LINE_CHARS = 10_000_000
MAX_VALUE_CHARS = 200_000_000  # one JSON value or placemark, such as a zone or a picture
MAX_RECORD_ELEMENTS = 1_000_000  # XML elements in one placemark
MAX_COLUMNS = 16_384
MAX_SHEET_CELLS = 30_000_000  # also of JSON records, once they are a table
MAX_WORKBOOK_MEMORY = 1_500_000_000  # bytes, for .xls and .ods
MAX_WORKBOOK_SECONDS = 120
MAX_ARCHIVE_DEPTH = 3
