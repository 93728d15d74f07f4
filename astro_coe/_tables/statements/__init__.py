"""What a table says of itself in words: in its title, its meta, its folder and its other columns.

`prose` reads one line, `sources` finds the lines, and `objections` holds them against the reading.
"""
