"""Finding and naming a user's recordings."""

import os
import shutil

import pytest
from support.recording_files import write_dataset, write_wfdb

from ecgflow.errors import InputError
from ecgflow.io.fetch.local import describe, find_recordings, list_recordings, only_recording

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
    for name in ["A.CSV", "night/b.txt", "c.edf", ".hidden/d.csv", "._A.CSV", "~$A.csv", "e.xlsx", "f.dat"]:
        put(tmp_path / name)
    put(tmp_path / "README.txt")
    put(tmp_path / "notes.txt", "Monday: felt dizzy at 10.30.\n")
    put(tmp_path / "patients.csv", "name,age\nJane Doe,74\nJohn Doe,75\n")
    assert listed(tmp_path) == ["A.CSV", "c.edf", "night/b.txt", "wfdb/a.hea", "wfdb/joined.hea"]
    assert "no signal: notes.txt, patients.csv." in caplog.text
    assert "format: e.xlsx, f.dat." in caplog.text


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
        describe("own", "a", header)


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
    before = describe("own", "a", pristine_dataset / "a")
    assert (before.annotators, before.sha256) == (("atr",), describe("own", "a", folder / "a").sha256)
    (folder / changed).write_bytes((folder / changed).read_bytes() + b"\n")
    assert describe("own", "a", folder / "a").sha256 != before.sha256
