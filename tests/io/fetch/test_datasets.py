"""Finding a dataset, and getting just the files of its records."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.mirror import ALWAYS, Redirect, Status
from support.recording_files import edit, write_checksums, write_dataset

from ecgflow.errors import EcgflowError, FetchError, InputError


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_only_needed_files_are_downloaded_and_only_once(mirror, downloads, open_from):
    files = open_from(mirror.url).fetch("a")
    assert (files.dataset, files.record, files.version, files.annotators) == ("toy", "a", "1.0.0", ("atr",))
    lists = ["ANNOTATORS", "RECORDS", "SHA256SUMS.txt"]
    assert names_in(downloads / "toy/1.0.0") == [*lists, "a.atr", "a.dat", "a.hea"]
    assert open_from(mirror.url).fetch("a") == files
    assert len(mirror.requests_for("a.*")) == 3


def test_a_folder_is_read_in_place(site, original, downloads, open_from):
    assert open_from(site).fetch("a").path == original / "a.hea"
    assert not downloads.exists()


def test_runs_at_once_share_a_download(mirror, open_from):
    with ThreadPoolExecutor(4) as pool:
        fetched = set(pool.map(lambda _: open_from(mirror.url).fetch("a"), range(4)))
    assert len(fetched) == len(mirror.requests_for("a.dat")) == 1


def test_a_damaged_or_outdated_download_is_replaced(mirror, original, open_from):
    first = open_from(mirror.url).fetch("a")
    first.path.with_suffix(".dat").write_bytes(b"damaged")
    assert open_from(mirror.url).fetch("a") == first
    edit(original / "a.hea", "MLII", "II")
    write_checksums(original)
    assert open_from(mirror.url).fetch("a").sha256 != first.sha256
    assert "MLII" not in first.path.read_text()


def test_the_newest_version_is_the_default(source, original, open_from):
    for version in ("1.9.0", "1.10.0"):
        shutil.copytree(original, original.with_name(version))
    assert open_from(source).version == "1.10.0"
    assert open_from(source, "toy/1.9.0").version == "1.9.0"


@pytest.mark.parametrize("ending", ["", "/files", "/files/"])
def test_a_site_like_physionet_lists_versions_in_its_api(mirror, site, original, open_from, ending):
    shutil.move(original, site / "files/toy/2.0.1")
    (site / "versions.json").write_text(json.dumps([{"version": "1.0.0"}, {"version": "2.0.1"}]))
    mirror.fail("api/v1/project/published/toy/", Redirect("versions.json"))
    mirror.fail("toy/", Status(403), times=ALWAYS)
    assert open_from(mirror.url + ending).fetch("a").version == "2.0.1"


def test_a_mirror_without_index_or_checksums_works_and_says_so(mirror, original, open_from, caplog):
    mirror.fail("toy/", Status(404), times=ALWAYS)
    (original / "SHA256SUMS.txt").unlink()
    assert open_from(mirror.url).fetch("a").annotators == ("atr",)
    assert "lists no versions" in caplog.text and "cannot be verified" in caplog.text


def test_annotators_need_not_be_listed(source, mirror, original, open_from):
    (original / "ANNOTATORS").unlink()
    (original / "b.atr").unlink()
    write_checksums(original)
    mirror.fail("ANNOTATORS", Status(403))
    dataset = open_from(source)
    assert [dataset.fetch(record).annotators for record in "ab"] == [("atr",), ()]


def test_nested_lists_are_followed(source, original, open_from):
    write_dataset(original / "p 1", ["c"])
    (original / "RECORDS").write_text("a\r\np 1/\r\n\r\nlost/\r\n")
    write_checksums(original)
    dataset = open_from(source)
    assert dataset.records == ["a", "p 1/c", "lost/"]
    assert dataset.fetch("p 1/c").annotators == ("atr",)
    with pytest.raises(FetchError, match="lost/RECORDS is missing"):
        dataset.fetch("lost/")


@pytest.mark.parametrize("below", ["toy", "toy/1.0.0"])
def test_the_source_may_be_the_datasets_own_folder(site, original, open_from, below):
    (original / "RECORDS").unlink()
    assert open_from(site / below).records == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "message"), [("tyo", "no dataset 'tyo'"), ("toy/9.9", r"9\.9"), ("../toy", "neither a path")]
)
def test_an_unknown_dataset_is_named(source, open_from, name, message):
    with pytest.raises(FetchError, match=message):
        open_from(source, name)


@pytest.mark.parametrize("source", ["ftp://127.0.0.1/files", "http://", "no-such-folder"])
def test_a_source_of_no_known_kind_is_refused(open_from, source):
    with pytest.raises(FetchError, match="neither a folder nor"):
        open_from(source)


@pytest.mark.parametrize("file", ["a.hea", "a.dat", "a.atr"])
@pytest.mark.parametrize("damage", ["missing", "truncated", "half zeroed"])
def test_a_damaged_file_fails_its_record_alone(source, original, open_from, file, damage):
    content = (original / file).read_bytes()
    half = content[: len(content) // 2]
    (original / file).write_bytes(half if damage == "truncated" else half.ljust(len(content), b"\0"))
    if damage == "missing":
        (original / file).unlink()
    dataset = open_from(source)
    with pytest.raises(EcgflowError, match=f"{file}.*(missing|404|checksum)"):
        dataset.fetch("a")
    assert dataset.fetch("b").record == "b"


@pytest.mark.parametrize("listed_in", ["RECORDS", "a.hea"])
@pytest.mark.parametrize(
    "path", ["../outside", "x/../../outside", "{root}/outside", "..\\outside", "C:outside"]
)
def test_a_path_cannot_leave_its_folder(source, mirror, original, downloads, open_from, listed_in, path):
    path = path.format(root=original.parent)
    for suffix in ("", ".hea"):
        shutil.copy(original / "a.hea", original.parent / f"outside{suffix}")
    edit(original / listed_in, *(("a\n", f"{path}\n") if listed_in == "RECORDS" else ("a.dat", path)))
    write_checksums(original)
    dataset = open_from(source)
    with pytest.raises(InputError, match="outside its folder"):
        dataset.fetch(dataset.records[0])
    assert not mirror.requests_for("*outside*") and not list(downloads.rglob("*outside*"))


def test_an_absurd_header_is_refused_before_its_signal_is_downloaded(mirror, original, open_from):
    edit(original / "a.hea", " 2500", f" {10**15}")
    write_checksums(original)
    with pytest.raises(InputError, match="claims a length"):
        open_from(mirror.url).fetch("a")
    assert not mirror.requests_for("a.dat")
