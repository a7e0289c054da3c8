"""The chapter that is being run: what was asked of it, and the files that it has made so far."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from predprey.book import rerun
from predprey.book.outline import Outline
from predprey.book.prose import say, shell
from predprey.book.request import Request
from predprey.claims import Claim
from predprey.errors import InputError
from predprey.model import Model
from predprey.system.files import require_writable, write_together


@dataclass
class Session:
    request: Request
    holding: bool = False  # files wait for `save`, so that a run that fails on the way changes none
    model_checked: bool = False
    files: dict[str, bytes] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    before_saving: Callable[[], None] = lambda: None

    def keep(self, files: dict[str, bytes]) -> None:
        self.files |= files
        if not self.holding:
            write_together(self.request.out / self.request.chapter.name, files)

    def save(self) -> None:
        self.request.check_output()
        self.before_saving()
        files = self.files | {"parameters.json": self.request.parameter_file()}
        if self.claims:
            records = [claim.record() for claim in self.claims.values()]
            files["claims.json"] = (
                json.dumps(records, indent=1, ensure_ascii=False) + "\n"
            ).encode()
        write_together(
            self.request.out / self.request.chapter.name, files, self.request.outdated_files()
        )
        self.holding = False


_current: Session | None = None


def current() -> Session:
    """A figure cell that is pasted with no `begin` is saved in output/mine."""
    global _current
    _current = _current or Session(Request(Outline("mine")))
    return _current


def start(request: Request, holding: bool) -> Session:
    global _current
    require_writable(request.out / request.chapter.name)
    _current = Session(request, holding)
    if request.overrides.keys() - {"seed"}:
        say("**This run sets values of its own.** The prose describes the published ones.")
    return _current


def begin(name: str, model: type[Model] | None = None) -> None:
    """Begin the chapter `name`, whose figures go to output/`name`. A rerun's values are checked against `model`."""
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
        raise InputError(f"{name!r} cannot name a chapter's folder. Use letters, digits and _.")
    meanings, values = rerun.received()
    start(Request.read(Outline(name, model, meanings), values), holding=bool(shell() and meanings))


def save() -> None:
    """Write the chapter's files, all at once. A figure that is drawn after this is written as it is drawn."""
    current().save()
