"""Learn which values the parameters cell, and the cell that papermill puts after it, have set."""

import ast
import re
import sys
from typing import Any

from predprey.book.prose import shell
from predprey.book.request import CONTROLS
from predprey.book.values import Pairs

ASSIGNMENT = re.compile(r"^([^\s\])}#][^=]*?) = ")


class Listener:
    """Notes the names that cells assign, from its making until `stop`. It alters no cell that is valid Python."""

    def __init__(self, namespace: dict[str, Any], meanings: dict[str, str]) -> None:
        self.namespace, self.meanings = namespace, meanings
        self.names: list[str] = []
        self.values: Pairs | None = None
        if running := shell():
            hooks = running.input_transformers_cleanup
            hooks[:] = [*(hook for hook in hooks if not isinstance(hook, Listener)), self]

    def __call__(self, lines: list[str]) -> list[str]:
        if lines[:1] == ["# Parameters\n"]:
            lines = [ASSIGNMENT.sub(self._assignment, line) for line in lines]
        return lines

    def _assignment(self, match: re.Match[str]) -> str:
        """papermill writes a name as it was typed, and σ₁ or k(t) is none in Python."""
        try:
            ast.parse(f"{match[0]}0")
        except SyntaxError:
            self.names.append(match[1])
            return f"globals()[{match[1]!r}] = "
        return match[0]

    def stop(self, cells: list[str]) -> Pairs:
        """The values that were set in `cells`. A later call gives the same, whatever has been assigned since."""
        if self.values is None:
            if (running := shell()) and self in running.input_transformers_cleanup:
                running.input_transformers_cleanup.remove(self)
            statements = [statement for cell in cells for statement in _parsed(cell)]
            targets = [
                part
                for statement in statements
                for target in getattr(statement, "targets", [])
                for part in ast.walk(target)
            ]
            names = [
                part.id
                for part in targets
                if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
            ]
            wanted = dict.fromkeys([*names, *self.names] if cells else [*self.meanings, *CONTROLS])
            self.values = [
                (name, self.namespace[name])
                for name in wanted
                if name in self.namespace and name[0] != "_"
            ]
        return self.values


def _parsed(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(cell).body
    except SyntaxError:
        return []


_latest: tuple[Listener, int] | None = None


def _history() -> list[str]:
    return shell().history_manager.input_hist_parsed if shell() else []


def describe(**meanings: str) -> None:
    """In the parameters cell: say what each value means. Whatever is assigned from here until `begin` is a rerun's.

    A meaning may end in "(positive)", "(not negative)" or "(text)". The chapter's model checks its own values.
    """
    global _latest
    _latest = Listener(sys._getframe(1).f_globals, meanings), len(_history()) - 1


def received() -> tuple[dict[str, str], Pairs]:
    """The meanings, and the values that the rerun gave."""
    if _latest is None:
        return {}, []
    listener, first = _latest
    return listener.meanings, listener.stop(_history()[first:-1])
