"""Finding and naming a user's recordings."""

import os
import shutil
import time
from contextlib import nullcontext

import pytest
from support.recording_files import write_dataset, write_wfdb

from ecgflow.errors import InputError
from ecgflow.io.fetch.files import PassedOverError
from ecgflow.io.fetch.local import OwnFiles, find_recordings, list_recordings, only_recording

TABLE = "time_s,II_mV\n" + "".join(f"{row / 250},{row % 7 / 10}\n" for row in range(500))


def put(path, text=TABLE):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def listed(folder):
    return [path.relative_to(folder).as_posix() for path in list_recordings(folder)]


def test_a_folder_gives_its_recordings_and_says_what_it_passes_over(tmp_path, caplog):
    write_dataset(tmp_path / "wfdb")
    put(tmp_path / "wfdb/joined.hea", "joined/1 2 250 2500\nb 2500\n")
    for name in ["A.CSV", "night/b.txt", "c.edf", ".hidden/d.csv", "._A.CSV", "~$A.csv", "e.xls", "f.dat"]:
        put(tmp_path / name)
    put(tmp_path / "README.txt")
    put(tmp_path / "notes.txt", "Monday: felt dizzy at 10.30.\n")
    put(tmp_path / "patients.csv", "name,age\nJane Doe,74\nJohn Doe,75\n")
    assert listed(tmp_path) == ["A.CSV", "c.edf", "night/b.txt", "wfdb/a.hea", "wfdb/joined.hea"]
    assert "no signal: notes.txt, patients.csv." in caplog.text
    assert "does not read: e.xls." in caplog.text and ".hea header: f.dat." in caplog.text


@pytest.mark.parametrize(("name", "text"), [("a.hea", "?"), ("a.csv", ""), ("a.csv", "time,ecg\n0,1\n")])
def test_a_damaged_recording_is_listed_so_that_it_is_reported(tmp_path, name, text):
    put(tmp_path / name, text)
    assert listed(tmp_path) == [name]


def test_a_workspace_in_the_folder_is_left_out(tmp_path):
    for name in ["a.csv", "out/ecg.duckdb", "out/exports/beats.csv", "out/downloads/b.csv"]:
        put(tmp_path / name)
    assert listed(tmp_path) == ["a.csv"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and pipes")
def test_links_and_pipes_end(tmp_path):
    header = write_wfdb(tmp_path / "a")
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "a.dat").unlink()
    for name in ("a.dat", "pipe.csv"):
        os.mkfifo(tmp_path / name)
    assert listed(tmp_path) == ["a.hea"]
    with pytest.raises(InputError, match=r"a\.dat is not a file"):
        described(header)


def test_files_of_one_name_stay_apart_and_keep_their_names(tmp_path, monkeypatch):
    files = [put(tmp_path / name) for name in ["x/day/ecg.csv", "x/day/ecg.txt", "y/day/ecg.csv"]]
    found = find_recordings(tmp_path)
    assert len({(dataset, record) for dataset, record, *_ in found}) == 3
    assert [find_recordings(file)[0] for file in files] == found
    monkeypatch.chdir(tmp_path / "y")
    assert find_recordings("day") == found[2:]


def test_a_folder_stands_for_its_only_recording(tmp_path):
    with pytest.raises(InputError, match="holds no recordings"):
        only_recording(tmp_path)
    header = write_wfdb(tmp_path / "a")
    assert only_recording(tmp_path) == only_recording(tmp_path / "a") == header
    put(tmp_path / "more/b.csv")
    with pytest.raises(InputError, match=r"2 recordings: a\.hea, more.b\.csv"):
        only_recording(tmp_path)


@pytest.mark.parametrize("changed", ["a.hea", "a.dat", "a.atr"])
def test_the_checksum_follows_the_content_of_every_file(tmp_path, pristine_dataset, changed):
    folder = shutil.copytree(pristine_dataset, tmp_path / "copy")
    before = described(pristine_dataset / "a")["a"]
    assert (before.annotators, before.sha256) == (("atr",), described(folder / "a")["a"].sha256)
    (folder / changed).write_bytes((folder / changed).read_bytes() + b"\n")
    assert described(folder / "a")["a"].sha256 != before.sha256


def described(folder, own=None, **options):
    own = own or OwnFiles()
    return {found.record: own.describe(found) for found in find_recordings(folder, **options)}


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("night/REFERENCE.csv", "A0001,N\nA0002,~\n", [("N",), ("~",)]),
        (
            "labels.csv",
            "file;diagnosed by;label 1;label 2\nnight/A0001.csv;Jane Doe;AF;PVC\n",
            [("AF", "PVC"), ()],
        ),
        ("night/labels.csv", "record,patient\nA0001,Jane Doe\n", [(), ()]),
        ("night/y_train.csv", "ecg,mV\nA0001,1\nA0002.csv,0\n", [(), ()]),
    ],
)
def test_a_table_of_labels_is_used_or_passed_over(tmp_path, name, text, labels):
    for record in ("A0001", "A0002"):
        put(tmp_path / f"night/{record}.csv")
    put(tmp_path / name, text)
    names = put(tmp_path / "ConditionNames_SNOMED-CT.csv")
    files = described(tmp_path).values()
    assert [(each.labels, each.condition_names) for each in files] == [(own, names) for own in labels]


def test_a_named_dataset_holds_its_subfolders(tmp_path):
    for name in ("x/ecg.csv", "y/ecg.csv"):
        put(tmp_path / name)
    assert [found.folder for found in find_recordings(tmp_path)] == [tmp_path / "x", tmp_path / "y"]
    assert find_recordings(tmp_path, dataset="study") == [
        ("study", name, tmp_path / name, tmp_path) for name in ("x/ecg.csv", "y/ecg.csv")
    ]


def test_an_empty_inbox_can_be_listed(tmp_path):
    assert find_recordings(tmp_path, allow_empty=True) == []
    with pytest.raises(InputError, match="does not exist"):
        find_recordings(tmp_path / "inbxo", allow_empty=True)


@pytest.mark.parametrize("has_signal_file", [True, False])
def test_a_file_being_copied_waits_but_damage_is_reported(tmp_path, monkeypatch, has_signal_file):
    os.utime(write_wfdb(tmp_path / "a"), (0, 0))  # as a copy that keeps its times
    if not has_signal_file:
        (tmp_path / "a.dat").unlink()
    with pytest.raises(PassedOverError, match="still being copied"):
        described(tmp_path, OwnFiles(settle_s=60))
    later = time.time() + 120
    monkeypatch.setattr(time, "time", lambda: later)
    with nullcontext() if has_signal_file else pytest.raises(InputError, match=r"a\.dat is missing"):
        assert list(described(tmp_path, OwnFiles(settle_s=60))) == ["a"]
