"""Pickle a model whose class no other process can import: one from a notebook or a function.

cloudpickle stores the class. Loading it where it already exists would overwrite its methods with
copies, so each class also gets a token, by which a process recognises its own.
"""

import copyreg
import io
import pickle
import sys
import uuid
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

_TOKENS: WeakKeyDictionary[type, str] = WeakKeyDictionary()
_CLASSES: WeakValueDictionary[str, type] = WeakValueDictionary()


def reduced(model: Any) -> tuple:
    """For `__reduce__`: the class by name where that is enough, and otherwise by value."""
    cls = type(model)
    named = _find(cls.__module__, cls.__qualname__) is cls
    if named and cls.__module__ != "__main__":
        return _plainly(model)
    try:
        stored = _by_value(cls)
    except (pickle.PicklingError, TypeError):
        if named:
            return _plainly(model)
        raise
    token = _TOKENS.setdefault(cls, uuid.uuid4().hex)
    _CLASSES[token] = cls
    name = cls.__qualname__ if named else ""
    return blank_model, (token, stored, name, cls.declaration), vars(model)


def blank_model(token: str, stored: bytes, name: str, declaration: Any) -> Any:
    """An instance without values. Stored pickles name this function, so it must not move."""
    cls = _CLASSES.get(token)
    if cls is None:
        # A script that is run again has made the class anew, and expects instances of that one.
        cls = _find("__main__", name)
        if not isinstance(cls, type) or getattr(cls, "declaration", None) != declaration:
            cls = pickle.loads(stored)
        _CLASSES[token] = cls
        _TOKENS.setdefault(cls, token)
    return object.__new__(cls)


def _find(module: str, name: str) -> Any:
    found = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def _plainly(model: Any) -> tuple:
    return copyreg._reconstructor, (type(model), object, None), vars(model)  # type: ignore[attr-defined]


def _cached(function: Any, name: str) -> cached_property:
    made = cached_property(function)
    made.attrname = name
    return made


def _by_value(cls: type) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, cached_property):  # before Python 3.12 it holds a lock
                return _cached, (part.func, part.attrname)
            # A model that a method refers to would start all over again.
            if type(part).__reduce__ is cls.__reduce__:
                return _plainly(part)
            return super().reducer_override(part)

    stream = io.BytesIO()
    Pickler(stream).dump(cls)
    return stream.getvalue()
