"""Store executed notebooks and figures in a checkout, but for what only rounding has changed."""

import base64
import io
from dataclasses import replace
from pathlib import Path

import numpy as np

from predprey.book import notebooks
from predprey.book.figures import REDRAWN
from predprey.book.outline import RECORD
from predprey.publish.runner import Outcome
from predprey.system.files import write_together

STRAY_PIXELS = 12  # one changed subscript is about a hundred


def same_numbers(fresh: bytes, stored: bytes) -> bool:
    """Whether two figures' CSV files agree, within what CPUs and libraries can change."""
    import pandas as pd

    try:
        tables = [pd.read_csv(io.BytesIO(content)) for content in (fresh, stored)]
        pd.testing.assert_frame_equal(*tables, check_dtype=False, rtol=1e-5, atol=1e-7)
    except (AssertionError, ValueError):
        return False
    return True


def same_picture(fresh: bytes, stored: bytes) -> bool:
    """Whether two PNG files differ only as rounding can cause: by a shade, or a few pixels."""
    from matplotlib.image import imread

    try:
        first, second = (imread(io.BytesIO(content)) for content in (fresh, stored))
    except (OSError, SyntaxError):  # Pillow's two ways to report a damaged file
        return False
    return (
        first.shape == second.shape
        and int((np.abs(first - second).max(axis=2) > 4 / 255).sum()) <= STRAY_PIXELS
    )


def _settled(fresh: bytes, path: Path) -> bytes:
    same = {".csv": same_numbers, ".png": same_picture}.get(path.suffix)
    if same is None or not path.exists():
        return fresh
    stored = path.read_bytes()
    return stored if stored == fresh or same(fresh, stored) else fresh


def store(outcomes: list[Outcome], root: Path) -> None:
    """Put figures and notebook outputs where the book's pages look for them."""
    for outcome in outcomes:
        chapter = outcome.request.chapter.name
        folder = root / "figures" / chapter
        files = {
            name: _settled(fresh, folder / name)
            for name, fresh in outcome.files.items()
            if REDRAWN not in name
        }
        if RECORD in files:
            write_together(root / "book" / "outlines", {f"{chapter}.json": files.pop(RECORD)})
        replace(outcome, files=files).deliver(root / "figures")
        notebook = notebooks.for_storage(outcome.notebook)
        for _, output, marks in notebooks.marked_outputs(notebook):
            if f"{marks.get('figure')}.png" in files:
                output.data["image/png"] = base64.b64encode(
                    files[f"{marks['figure']}.png"]
                ).decode()
        write_together(root / "book", {f"{chapter}.ipynb": notebooks.to_bytes(notebook)})
