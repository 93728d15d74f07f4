"""How large files are cut up. No result depends on these.

Other modules look them up here each time, so that a test can send a few rows the way of many.
"""

SMALL = 4_000_000  # bytes of text that Python gets through in the time that pyarrow takes to load
PIECE = 900_000  # bytes; under the longest line allowed, so that a piece cannot hide a longer one
TAIL = 100_000  # bytes that the last piece has at least, so that it holds the whole of any footer
ROWS = 100_000  # in a block
PIECES = 16  # in a block of text, which has fewer rows if they are long
LINES = 10_000  # that one thread spells at a time
