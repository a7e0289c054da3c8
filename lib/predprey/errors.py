"""The errors and warnings that the library raises on purpose."""

import difflib
import sys
import warnings
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """A value cannot be used. The message names it and the fix."""

    def _render_traceback_(self) -> list[str]:
        # IPython's hook: the reader of a notebook needs the message, not our call stack.
        return [f"{type(self).__name__}: {self}"]


class Undefined(InputError):
    """The values are legal, but the quantity asked for has no meaning at them."""


class BlowUp(InputError):
    """A simulated path left the range of floating-point numbers."""


class AccuracyWarning(UserWarning):
    """A result may be less accurate than usual. The message says why, and what to change."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the first line outside the library."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("predprey."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def report(line: str) -> None:
    """Tell the user of a command, and leave its output alone."""
    print(line, file=sys.stderr, flush=True)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest known one."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return InputError(
        f"Unknown {kind} {name[:60]!r}.{hint} Choose from: {', '.join(by_lower_case.values())}."
    )


def require_known(kind: str, names: Iterable[object], known: Collection[str]) -> None:
    """Refuse the first of the names, or of the symbols, that is not known."""
    unknown = set(map(str, names)).difference(known)
    if unknown:
        raise unknown_name(kind, min(unknown), known)
