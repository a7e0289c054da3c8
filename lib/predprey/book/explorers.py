"""How a notebook describes its explorer: the sliders, the presets and the side panel."""

from typing import Any

import sympy as sp

from predprey.book.figures import Figure
from predprey.book.laws import DensityLaw, MeanLaw, PassageLaw
from predprey.book.session import current
from predprey.errors import InputError, require_known
from predprey.model import Model

SCRIPT = "explorer.js"


def explorer(
    still: Figure,
    sliders: dict[str, tuple[str, float, float, float]],
    main: str,
    presets: dict[str, dict[str, Any]],
    law: MeanLaw | DensityLaw | PassageLaw,
    readouts: dict[str, sp.Expr] | None = None,
    derived: dict[str, Any] | None = None,
    logarithmic: bool = False,
    model: type[Model] | None = None,
    paths: int = 3,
    threshold: float = 0.01,
    max_step: float | None = None,
) -> None:
    """Write the script that replaces the cell tagged `explorer` on the site.

    Symbols are matched by name.

    :param still: the figure of that cell. It has the model's values, `x0`, `y0`, `horizon` and
        `seed`. Without `y0` there are no predators.
    :param sliders: for each name, its meaning in words, its lowest and highest value, and its step.
    :param main: the names of the few sliders that are not folded away.
    :param presets: for each label, the values that differ from the still's. The first is shown at
        the start, sets the axes, and lends its value to a slider that is no argument of the still.
        Names without a slider are passed over.
    :param law: what the side panel shows.
    :param readouts: formulas to print under the plots.
    :param derived: the model's values that have no slider, as expressions in the sliders and `t`.
        A list has an entry for each regime, and "generator" is a list of lists.
    :param logarithmic: draw the logarithms of the paths.
    :param model: the class of the model, if `begin` did not name it.
    :param paths: how many of the 128 paths to draw.
    :param threshold: the density below which the table and a `PassageLaw` count a path.
    :param max_step: the longest time step. A run has 600 steps, or as many more as this needs.
    """
    from predprey.book.javascript import script

    session = current()
    if not session.request.checks_claims:
        return
    require_known("slider", main.split(), sliders)
    declaration = (model or still.model()).declaration
    if declaration.noise.cols > 2:
        raise InputError(
            "An explorer has at most two Brownian motions. Two can give the species any "
            "covariance, so declare the model for it in Itô's form with two."
        )
    own = {name: value for name, value in still.values.items() if isinstance(value, int | float)}
    settings: dict[str, dict[str, float]] = {}
    for label, given in presets.items():
        first = next(iter(settings.values()), {"y0": 0})
        values = first | own | {name: given[name] for name in sliders if name in given}
        for name, (_, lowest, highest, _) in sliders.items():
            value = values.get(name)
            if not (isinstance(value, int | float) and lowest <= value <= highest):
                raise InputError(
                    f"The preset {label!r} needs one value of {name}, from {lowest} to {highest}."
                )
        settings[label] = values
    data = {
        "chapter": session.request.chapter.name,
        "figure": still.name,
        "published": still.values,
        "sliders": sliders,
        "main": main.split(),
        "presets": settings,
        "logarithmic": logarithmic,
        "paths": paths,
        "threshold": threshold,
        "maxStep": max_step,
    }
    session.keep({SCRIPT: script(declaration, data, law, readouts or {}, derived or {}).encode()})
