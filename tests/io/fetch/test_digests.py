"""A file is read for its checksum again only if it may have changed."""

import os
import time
from hashlib import sha256

import pytest

from ecgflow.core.digest import file_digest
from ecgflow.core.workspace import Workspace
from ecgflow.io.fetch import digests
from ecgflow.io.fetch.digests import forget_digests, remembering_digests


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "jane.csv").write_bytes(b"one")
    return tmp_path / "jane.csv"


@pytest.fixture
def an_hour_later(monkeypatch):
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3600)


@pytest.fixture
def is_read(workspace, monkeypatch):
    """Whether a run reads the file, which must give the right checksum either way."""
    reads = []
    monkeypatch.setattr(digests, "file_digest", lambda path: reads.append(path) or file_digest(path))

    def run(file, dataset="study", **options):
        reads.clear()
        with remembering_digests(workspace, **options) as index:
            assert index.hasher(dataset)(file) == sha256(file.read_bytes()).hexdigest()
        return bool(reads)

    return run


def test_an_unchanged_file_is_read_once_unless_all_are_asked_for(file, is_read, an_hour_later):
    assert [is_read(file), is_read(file), is_read(file, hash_all=True)] == [True, False, True]
    file.write_bytes(b"two")
    os.utime(file, (1, 1))
    assert [is_read(file), is_read(file)] == [True, False]


def test_a_file_written_within_the_clocks_tick_is_not_remembered(file, is_read, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: file.stat().st_mtime + 1)
    assert [is_read(file), is_read(file)] == [True, True]


def test_runs_at_once_keep_each_others_entries(workspace, file, is_read, an_hour_later):
    with remembering_digests(workspace) as index:
        index.hasher("other")(file)
        is_read(file)
    assert not is_read(file) and not is_read(file, "other")


def test_a_forgotten_dataset_leaves_no_trace(workspace, file, is_read, an_hour_later):
    is_read(file)
    is_read(file, "its former name")
    assert any(b"jane" in path.read_bytes() for path in workspace.private.iterdir())
    forget_digests(workspace, "study")
    assert not any(b"jane" in path.read_bytes() for path in workspace.private.iterdir())


@pytest.mark.parametrize("damage", ["{", "[]", '{"study": 1}'])
def test_a_damaged_index_is_made_again(workspace, file, is_read, an_hour_later, damage):
    is_read(file)
    next(workspace.private.glob("*.json")).write_text(damage)
    assert [is_read(file), is_read(file)] == [True, False]
