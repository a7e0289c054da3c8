"""The parts of a caption that say which figure it is, and where its values come from."""

import re

from predprey.book.defaults import Values
from predprey.book.outline import Sketch
from predprey.book.values import as_text, symbol_of


def heading(name: str, sketch: Sketch) -> str:
    """The site makes link targets of the first two forms."""
    if str(sketch.number).isdigit():
        label = f"The paper's Fig. {sketch.number}"
    elif sketch.number:
        label = f"Figure {sketch.number}"
    else:
        label = f"Figure {int(name[3:])}" if re.fullmatch(r"fig\d+", name) else "Figure"
    return f"**{label}. {sketch.title}.**"


def differences(used: Values, published: Values, differing: list[str]) -> str:
    changes = ", ".join(
        f"{symbol_of(name)} = {as_text(used[name])}"
        + (f" (was {as_text(published[name])})" if name in published else "")
        for name in differing
        if name in used
    )
    return changes and f"Differs from the published figure: {changes}"


def sources(used: Values, differing: list[str], from_paper: list[str]) -> str:
    groups: dict[str, list[str]] = {"From the paper": [], "Chosen": [], "Yours": []}
    origin = dict.fromkeys(from_paper, "From the paper") | dict.fromkeys(differing, "Yours")
    for name, value in used.items():
        groups[origin.get(name, "Chosen")].append(f"{symbol_of(name)} = {as_text(value)}")
    return " ".join(f"*{source}:* {', '.join(items)}." for source, items in groups.items() if items)
