"""Read the counts of two species from a table. Nothing here knows of the model.

`reader.read_counts` runs five stages: `sheet` (rows of text), `layout` (named columns), `groups`
(the rows asked for), `species` (which columns hold what) and `clock` (the times as numbers). They
all write to one `log.Log`, which sees to it that every row is used or named.
"""

from predprey.fitting.tables.counts import Counts
from predprey.fitting.tables.reader import read_counts
