"""Keep the import paths of released versions, which programs, notebooks and pickles name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "predprey.blas": "system.blas",
    "predprey.book.chapter": "compat.chapter",
    "predprey.book.command": "publish.command",
    "predprey.book.downloads": "publish.downloads",
    "predprey.book.pages": "publish.pages",
    "predprey.book.publishing": "publish.publishing",
    "predprey.book.runner": "publish.runner",
    "predprey.book.settings": "compat.settings",
    "predprey.book.site": "publish.site",
    "predprey.book.sphinx_extension": "publish.sphinx_extension",
    "predprey.files": "system.files",
    "predprey.fitting.counts": "fitting.tables",
    "predprey.formula": "symbolic.formula",
}


class Importer:
    """Answers an import of a module's old name with the module at its new one."""

    def find_spec(self: Any, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default will do."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"predprey.{MOVED[module.__name__]}")
