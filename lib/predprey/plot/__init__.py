"""The book's style sheet, and a few marks that would take many lines of Matplotlib.

Each mark draws on an axes and returns it. `who` is "prey", "predator", "both", "theory", "paper"
or any colour. `style` counts through dashes and markers. An `Estimate` is drawn with two standard
errors on either side.
"""

from predprey.plot.marks import (
    band,
    curve,
    ensemble,
    field,
    histogram,
    level,
    paths,
    points,
    regimes,
)
from predprey.plot.readback import numbers
from predprey.plot.sheet import (
    BOTH,
    COLOURS,
    DASHES,
    DPI,
    MARKERS,
    PAPER,
    PREDATOR,
    PREY,
    SPECIES,
    STYLE,
    THEORY,
    book_style,
    finish,
    panels,
    render,
    shades,
)
