"""The chapter that is being run: what was asked of it, and the files that it has made so far."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from predprey.book import notebooks, rerun
from predprey.book.outline import RECORD, Outline, outline
from predprey.book.prose import say, unattended
from predprey.book.request import Request
from predprey.claims import Claim
from predprey.errors import InputError
from predprey.model import Model
from predprey.system.files import require_writable, write_together


@dataclass
class Session:
    request: Request
    holding: bool = False  # files wait for `save`, so that a run that fails on the way changes none
    published: Outline = field(default_factory=lambda: Outline(""))  # to tell a reader's edits
    files: dict[str, bytes] = field(default_factory=dict)
    repeatable: set[str] = field(default_factory=set)  # figures that the book's own cells give
    claims: dict[str, Claim] = field(default_factory=dict)
    before_saving: Callable[[], None] = lambda: None

    def keep(self, files: dict[str, bytes]) -> None:
        self.files |= files
        if not self.holding:
            self.request.check_folder()
            self._write(files, [])

    def save(self) -> None:
        request = self.request
        request.check_output()
        self.before_saving()
        used = {name for key in request.figures for name in request.chapter.figures[key].values}
        if idle := sorted(request.overrides.keys() - used - {"seed"}):
            remark = f"No figure that is drawn here uses {', '.join(idle)}."
            say(remark, remarks=[remark])
        if self.claims:
            records = [claim.record() for claim in self.claims.values()]
            text = json.dumps(records, indent=1, ensure_ascii=False)
            self.files["claims.json"] = f"{text}\n".encode()
        if _command.get("publishing"):
            self.files[RECORD] = request.chapter.record()
        self._write(self.files, request.outdated_files())
        self.holding = False

    def _write(self, files: dict[str, bytes], outdated: list[str]) -> None:
        folder = self.request.folder
        present = {path.name for path in folder.glob("*.csv")}.difference(outdated).union(files)
        parameters = self.request.parameter_file(present, self.repeatable)
        write_together(folder, files | {"parameters.json": parameters}, outdated)


_current = Session(Request(Outline("mine")))  # for a figure's cell that is pasted with no `begin`
_command: dict[str, Any] = {}


def by_command(values: dict[str, Any], publishing: bool) -> None:
    """The `predprey` command calls this in a first cell of its own, so its values need no tag.

    A run that is `publishing` makes the record against which other runs are compared.
    """
    import matplotlib

    _command.update(values=values, publishing=publishing)
    # The kernel may have run another chapter. What is published ignores any matplotlibrc.
    rerun.listener = None
    if publishing:
        matplotlib.rcdefaults()
    else:
        matplotlib.rc_file_defaults()


def current() -> Session:
    if rerun.listener and rerun.listener.listening:  # the parameters cell has been run again
        begin(_current.request.chapter.name, _current.request.chapter.model)
    return _current


def start(session: Session) -> Session:
    global _current
    require_writable(session.request.folder)
    _current = session
    if session.request.overrides.keys() - {"seed"}:
        say("**This run sets values of its own.** The prose describes the published ones.")
    return session


def begin(name: str, model: type[Model] | None = None) -> None:
    """Begin the chapter `name`, whose figures go to output/`name`.

    A rerun's values are checked against the class `model`.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
        raise InputError(f"{name!r} cannot name a chapter's folder. Use letters, digits and _.")
    compared = name in notebooks.chapters() and not _command.get("publishing")
    published = outline(name) if compared else Outline(name)
    chapter = Outline(name, model, published.undescribed())
    values = {}
    if listener := rerun.listener:
        listener.stop()
        chapter.meanings |= listener.meanings
        values = listener.values
    request = Request.read(chapter, values.items(), _command.get("values", {}).items())
    # A notebook without a parameters cell is no chapter, and may never call `save`.
    holding = unattended() and bool(listener or _command)
    start(Session(request, holding, published))


def save() -> None:
    """End the chapter. Under papermill or the command, this writes all its files at once."""
    current().save()
