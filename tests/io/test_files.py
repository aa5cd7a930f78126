import os

import pytest

from capexp.io.files import atomic_write, check_writable
from tests.io.inputs import problem


def test_a_file_is_replaced_only_when_it_is_integral(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with atomic_write(path) as draft:
        draft.write_text("new")
        assert (draft.suffix, path.read_text()) == (".json", "old")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    with atomic_write(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


def test_paths_that_cannot_be_written(tmp_path, monkeypatch):
    assert "is a folder" in problem(check_writable, tmp_path)
    assert "does not exist" in problem(check_writable, tmp_path / "missing" / "plan.json")
    (tmp_path / "plan.json").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # a file's mode means nothing to an administrator
    assert "is read-only" in problem(check_writable, tmp_path / "plan.json")


def test_a_full_disk_is_a_clear_error(tmp_path):
    def write():
        with atomic_write(tmp_path / "plan.json"):
            raise OSError(28, "No space left on device")

    assert "plan.json: cannot be written (No space left on device)" in problem(write)
    assert not list(tmp_path.iterdir())
