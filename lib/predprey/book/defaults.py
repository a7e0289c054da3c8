"""A drawing's arguments may be models and starts. Captions and reruns speak of the values inside.

This module goes from the one to the other and back. A value that is a tuple is a sweep, and a list
has an entry for each regime.
"""

import inspect
from dataclasses import dataclass
from typing import Any

from predprey.errors import InputError, require_known
from predprey.model import Model
from predprey.symbolic.formula import Formula

Values = dict[str, Any]


def names_of(model: type[Model] | None) -> list[str]:
    """The keyword arguments of a class of models."""
    if not model:
        return []
    return [*model.symbols(), "generator", *inspect.getfullargspec(model.__init__).kwonlyargs]


def build(model: type[Model], values: Values) -> Any:
    """The model at those of the values that are its own."""
    return model(**{name: values[name] for name in names_of(model) if name in values})


def steps(model: type[Model] | None, values: Values) -> list[Values]:
    """The model's swept values, one step at a time. Without a sweep there is one, empty, step."""
    swept = {name: values[name] for name in names_of(model) if isinstance(values.get(name), tuple)}
    rows = zip(*swept.values(), strict=False)
    return [dict(zip(swept, row, strict=True)) for row in rows] or [{}]


def _as_typed(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_as_typed, value))
    return value.text if isinstance(value, Formula) else value


def _models_in(argument: Any) -> list[Model]:
    entries = argument if isinstance(argument, tuple) else [argument]
    return [entry for entry in entries if isinstance(entry, Model)]


def _values_of(models: list[Model]) -> Values:
    """A value in which the models differ is a sweep."""
    values = {}
    for name in names_of(type(models[0])):
        levels = tuple(_as_typed(model.arguments().get(name)) for model in models)
        if levels.count(levels[0]) < len(levels):
            values[name] = levels
        elif levels[0] is not None:
            values[name] = levels[0]
    return values


@dataclass(frozen=True)
class Arguments:
    """What a drawing is given. `inner` replaces values inside a model or a start of `outer`."""

    outer: Values
    inner: Values

    def __post_init__(self) -> None:
        holders = [name for name, argument in self.outer.items() if _models_in(argument)]
        if holders[1:] or len(set(map(type, self.models))) > 1:
            raise InputError(
                f"{', '.join(holders)}: a figure's values can describe only one class of model, "
                "in one argument. Give several models of that class as a tuple."
            )

    @property
    def models(self) -> list[Model]:
        return [model for argument in self.outer.values() for model in _models_in(argument)]

    def _inside(self, name: str, argument: Any) -> Values:
        if models := _models_in(argument):
            return _values_of(models)
        is_pair = isinstance(argument, tuple) and len(argument) == 2
        if name == "start" and is_pair and "x0" not in self.outer:
            return {"x0": argument[0], "y0": argument[1]}
        return {}

    @property
    def values(self) -> Values:
        """Every value by its own name. An argument wins over a model's value of the same name."""
        values: Values = {}
        for name, argument in self.outer.items():
            inside = self._inside(name, argument)
            values |= {key: self.outer.get(key, inside[key]) for key in inside} or {name: argument}
        return values | self.inner

    def replace(self, changes: Values, figure: str) -> "Arguments":
        outer = dict(self.outer)
        inner = dict(self.inner)
        for name in changes.keys() & outer.keys():
            outer[name] = changes[name]
            for key in self._inside(name, changes[name]):
                inner.pop(key, None)
        require_known(f"value of {figure}", changes, outer | Arguments(outer, inner).values)
        for name in changes.keys() - outer.keys():
            inner[name] = changes[name]
        return Arguments(outer, inner)

    def for_drawing(self) -> Values:
        """The drawing's arguments. Beside a sweep, a single model is at the sweep's first step."""
        values = self.values
        arguments = dict(self.outer)
        for name, argument in self.outer.items():
            if models := _models_in(argument):
                model = type(models[0])
                several = isinstance(argument, tuple)
                sweep = steps(model, values if several else self.outer)
                built = tuple(build(model, values | step) for step in sweep)
                rebuilt = built if several else built[0]
                if rebuilt != argument:  # the original also has the names of its regimes
                    arguments[name] = rebuilt
            elif self._inside(name, argument):
                arguments[name] = (values["x0"], values["y0"])
        return arguments
