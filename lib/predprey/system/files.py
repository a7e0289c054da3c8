"""Read text as people save it, and write results so that a failure leaves earlier ones whole."""

import contextlib
import itertools
import os
import re
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from predprey.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the file's name and place."
        ) from None
    if len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {limit / 1e6:g} MB. "
            "Keep only the part that is needed."
        )
    return content


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, with plain line ends, and whether Windows-1252 had to be assumed."""
    # The byte-order marks. One of UTF-32's begins with one of UTF-16's.
    if not encoding and content.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    if not encoding and content.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    head = content[:400]
    if not encoding and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    assumed = False
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"The encoding {encoding!r} is unknown. Give one such as utf-8 or cp1251."
        ) from None
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding}. Save it again as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
        assumed = True
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file. Save it again as UTF-8 text.")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # old programs pad or mark the end
    return re.sub("\r\n?", "\n", text), assumed


def require_writable(folder: Path) -> None:
    """Fail now, without creating the folder, rather than after the work is done."""
    try:
        existing = next(filter(Path.exists, (folder, *folder.absolute().parents)))
        # On Windows, tempfile takes a refusal for a clash of names, and tries almost for ever.
        probe = existing / f".predprey-{uuid.uuid4().hex}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another output folder."
        ) from None


def protect_inputs(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse if a file that a command would write or remove is one that it reads.

    Files are compared by identity, which sees through links and a disk that ignores case.
    """
    for source, target in itertools.product(inputs, outputs):
        # A file that does not exist cannot be lost. `realpath` follows "new/.." before new is made.
        with contextlib.suppress(OSError):
            if source.samefile(os.path.realpath(target)):
                raise InputError(
                    f"The output {target} would replace the input {source}. "
                    "Choose another output folder, or rename the input."
                )


def write_together(folder: Path, files: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Replace all of the files or none. A name may lead through subfolders."""
    fresh = {folder / name: content for name, content in files.items()}
    replaced = {*fresh, *map(folder.joinpath, outdated)}
    earlier = sorted(filter(Path.is_file, replaced))
    path = folder

    def beside(path: Path, ending: str) -> Path:
        return path.with_name(f".{path.name}.{os.getpid()}.{ending}")

    try:
        with contextlib.ExitStack() as undo:
            for path, content in fresh.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(beside(path, "part").unlink, missing_ok=True)
                beside(path, "part").write_bytes(content)
            # Windows will not move a file that is open. This finds it before any is replaced.
            for path in earlier:
                path.replace(beside(path, "old"))
                undo.callback(beside(path, "old").replace, path)
            for path in fresh:
                beside(path, "part").replace(path)
                undo.callback(path.unlink)
            undo.pop_all()
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open in another program, "
            "or choose another folder. Earlier files are unchanged."
        ) from None
    for path in earlier:
        with contextlib.suppress(OSError):
            beside(path, "old").unlink()
