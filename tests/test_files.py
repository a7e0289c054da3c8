"""Writing results, with the refusals that Windows gives."""

import errno
import os
from pathlib import Path

import pytest
from support import snapshot

from predprey.errors import InputError
from predprey.system.files import require_writable, write_together

EARLIER = {"a.png": b"old", "b.csv": b"old", "c.png": b"old"}


def test_a_folder_without_permission_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        assert len(tries) < 3
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Access is denied. Choose another"):
        patch.setattr(os, "open", refuse)
        patch.setattr("tempfile._os", type("Windows", (), vars(os) | {"name": "nt"}))
        require_writable(tmp_path / "new" / "folder")
    assert len(tries) == 1


@pytest.mark.parametrize("locked", EARLIER)
def test_a_file_open_in_excel_leaves_all_the_earlier_files(tmp_path, monkeypatch, locked):
    write_together(tmp_path, EARLIER)
    replace = Path.replace

    def as_on_windows(source, target):
        if locked in (source.name, target.name):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match=f"{locked}.*Close it"):
        write_together(tmp_path, {"new.png": b"new", "a.png": b"new", "b.csv": b"new"}, outdated=["c.png"])
    assert snapshot(tmp_path) == EARLIER


def test_a_failure_half_way_through_is_undone(tmp_path):
    write_together(tmp_path, EARLIER)
    (tmp_path / "folder" / "inside").mkdir(parents=True)
    with pytest.raises(InputError):
        write_together(tmp_path, {"a.png": b"new", "new.png": b"new", "folder": b"new"})
    assert snapshot(tmp_path) == EARLIER


def test_a_success_removes_what_is_outdated_and_leaves_no_draft(tmp_path):
    write_together(tmp_path, EARLIER)
    write_together(tmp_path, {"a.png": b"new"}, outdated=["a.png", "c.png", "absent.png"])
    assert snapshot(tmp_path) == {"a.png": b"new", "b.csv": b"old"}
