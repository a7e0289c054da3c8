"""Learn which values the parameters cell, and the cell that papermill puts after it, have set."""

import re
import sys
from symtable import symtable
from typing import Any

from predprey.book.prose import shell
from predprey.book.request import CONTROLS

PAPERMILL_HEADER = "# Parameters\n"
ASSIGNMENT = re.compile(r"^([^\s\])}#][^=]*?) = ")


class Listener:
    """Takes values from the notebook's variables after each cell, from its making until `stop`.

    It cannot wait until then, for a declaration may give the same names to its symbols.
    """

    def __init__(self, namespace: dict[str, Any], meanings: dict[str, str]) -> None:
        self.namespace = namespace
        self.meanings = meanings
        self.values: dict[str, Any] = {}
        self.injected: list[str] = []  # the names in papermill's cell
        self.heard_a_cell = False
        self.listening = True
        if running := shell():
            running.events.register("post_run_cell", self._after_cell)
            running.input_transformers_cleanup.append(self._before_cell)

    def _before_cell(self, lines: list[str]) -> list[str]:
        if lines[:1] != [PAPERMILL_HEADER]:
            return lines
        return [ASSIGNMENT.sub(self._legal_assignment, line) for line in lines]

    def _legal_assignment(self, match: re.Match[str]) -> str:
        """papermill writes a name as it was typed, and σ₁ or k(t) is none in Python."""
        # A parameter file has a key `chapter`, and so has the first release's notebook a variable.
        name = "CHAPTER" if match[1] == "chapter" else match[1]
        self.injected.append(name)
        return f"globals()[{name!r}] = "

    def _after_cell(self, result: Any) -> None:
        if result.error_before_exec:
            return
        cell = result.info.raw_cell
        symbols = symtable(shell().transform_cell(cell), "cell", "exec").get_symbols()
        names = [symbol.get_name() for symbol in symbols if symbol.is_assigned()]
        if cell.startswith(PAPERMILL_HEADER) or not self.heard_a_cell:
            # These two cells hold nothing but parameters, so a misspelt name will be refused.
            for name in [*names, *self.injected]:
                if name in self.namespace and name[0] != "_":
                    self.values[name] = self.namespace[name]
        else:
            self.take_described(names)
        self.heard_a_cell = True

    def take_described(self, names: Any) -> None:
        for name in [*self.meanings, *CONTROLS]:
            if name in names and not getattr(self.namespace.get(name), "free_symbols", None):
                self.values[name] = self.namespace.get(name)

    def stop(self) -> None:
        if self.listening and not self.heard_a_cell:  # as in a script
            self.take_described(self.namespace)
        if self.listening and (running := shell()):
            running.events.unregister("post_run_cell", self._after_cell)
            running.input_transformers_cleanup.remove(self._before_cell)
        self.listening = False


listener: Listener | None = None


def describe(**meanings: str) -> None:
    """In the parameters cell: say what each value means. What that cell assigns is a rerun's.

    A meaning may end in "(positive)", "(not negative)" or "(text)". The chapter's model checks its
    own values.
    """
    global listener
    earlier = listener
    listener = Listener(sys._getframe(1).f_globals, meanings)
    if earlier:
        earlier.stop()
    else:  # if the cell lacks its tag, papermill's values came before it
        listener.take_described(listener.namespace)
