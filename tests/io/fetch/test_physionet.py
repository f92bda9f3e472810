"""The faults and habits of PhysioNet's most used datasets, each on a small mirror."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from time import sleep

import pytest
from support.mirror import ALWAYS, Conditional, Redirect, Stall, Status
from support.recording_files import edit, write_checksums

from ecgflow.errors import EcgflowError
from ecgflow.io.fetch.dataset import open_dataset
from ecgflow.io.fetch.files import PassedOverError
from ecgflow.io.fetch.local import find_recordings
from ecgflow.io.fetch.settings import FetchSettings

PTB_XL = [f"records{rate}00/00000/0000{n}_{kind}r" for rate, kind in ("1l", "5h") for n in (1, 2)]
API = "api/v1/project/published/toy/"


@pytest.fixture
def publish(original):
    """Replaces the dataset's records by copies with these names, and its lists by these texts."""

    def publish_(records, texts):
        for record in records:
            (original / record).parent.mkdir(parents=True, exist_ok=True)
            for suffix in (".hea", ".dat"):
                shutil.copy(original / f"a{suffix}", original / f"{record}{suffix}")
            edit(original / f"{record}.hea", "a.dat", f"{record.rpartition('/')[2]}.dat")
        for path in [*original.glob("[ab].*"), original / "RECORDS"]:
            path.unlink()
        for name, text in texts.items():
            (original / name).write_text(text)
        write_checksums(original)

    return publish_


def fetched(dataset):
    return [dataset.fetch(record).record for record in dataset.records]


def test_ptb_xl_is_listed_once_despite_its_broken_line(source, original, publish, open_from):
    publish(PTB_XL, {"RECORDS": "{}\n{}{}\n{}\n".format(*PTB_XL)})
    dataset = open_from(source)
    assert (fetched(dataset), dataset.all_records) == (PTB_XL[2:], PTB_XL)
    assert fetched(open_from(source, rate_hz=100)) == PTB_XL[:2]
    assert [found.record for found in find_recordings(original)] == ["00001_hr", "00002_hr"]


def test_a_copy_of_ptb_xl_at_one_rate_gives_that_rate(site, original, publish, open_from):
    publish(PTB_XL, {"RECORDS": "\n".join(PTB_XL)})
    shutil.rmtree(original / "records500")
    assert fetched(open_from(site)) == PTB_XL[:2]


def test_a_record_listed_in_the_wrong_folder_is_found(source, publish, open_from):
    lists = {"RECORDS": "g1/\ng2/\n", "g1/RECORDS": "A0999\nA1000\n", "g2/RECORDS": "A1001\n"}
    publish(["g1/A0999", "g2/A1000", "g2/A1001"], lists)
    assert fetched(open_from(source)) == ["g1/A0999", "g2/A1000", "g2/A1001"]


@pytest.mark.parametrize(
    "lists",
    [{}, {"training/RECORDS": "A00/A1\nA00/A2\n"}, {"RECORDS.txt": "training/A00/A1\ntraining/A00/A2"}],
)
def test_a_dataset_needs_no_list_at_its_top_and_brings_its_labels(source, publish, open_from, lists):
    tables = {"training/REFERENCE.csv": "A00/A1,N\nA00/A2,~\n", "ConditionNames_SNOMED-CT.csv": "names"}
    publish(["training/A00/A1", "training/A00/A2"], lists | tables)
    dataset = open_from(source)
    files = [dataset.fetch(record) for record in dataset.records]
    assert {each.record: each.labels for each in files} == {
        "training/A00/A1": ("N",),
        "training/A00/A2": ("~",),
    }
    assert files[0].condition_names.read_text() == "names"


@pytest.mark.parametrize("header", [None, "# A note\na 0 250 0\n", "a 1 250 2500\na.dat 16\n"])
def test_annotations_without_a_signal_are_no_failure(source, original, open_from, header):
    (original / "a.dat").unlink()
    (original / "a.hea").write_text(header) if header else (original / "a.hea").unlink()
    write_checksums(original)
    with pytest.raises(PassedOverError, match="annotations but no signal"):
        open_from(source).fetch("a")
    (original / "a.atr").unlink()
    write_checksums(original)
    with pytest.raises(EcgflowError) as raised:
        open_from(source).fetch("a")
    assert not isinstance(raised.value, PassedOverError)


def test_a_rate_limit_on_versions_is_not_waited_for(mirror, site, original, open_from):
    files = site / "files/toy"
    shutil.move(original, files / "1.0.3")
    mirror.fail(API, Status(429, retry_after=100), times=ALWAYS)
    mirror.fail("content/toy/", Redirect("content/toy/1.0.3/"))
    mirror.fail("files/toy/", Status(404), times=ALWAYS)
    assert open_from(f"{mirror.url}/files").fetch("a").version == "1.0.3"  # by the redirect
    assert open_from(f"{mirror.url}/files").fetch("b").version == "1.0.3"  # as downloaded before
    assert len(mirror.requests_for(API)) == 2


@pytest.mark.parametrize("header", ["ETag", "Last-Modified"])
def test_checksums_are_downloaded_again_only_if_they_differ(mirror, original, downloads, open_from, header):
    mirror.fail("SHA256SUMS.txt", Conditional(header), times=ALWAYS)
    first = open_from(mirror.url).fetch("a")
    assert open_from(mirror.url).fetch("a") == first
    (downloads / "toy/1.0.0/SHA256SUMS.txt").write_text("damaged")
    assert open_from(mirror.url).fetch("a") == first
    edit(original / "a.hea", "MLII", "II")
    write_checksums(original)
    assert open_from(mirror.url).fetch("a").sha256 != first.sha256
    assert [request.status for request in mirror.requests_for("SHA256SUMS.txt")] == [200, 304, 200, 200]


def test_nested_lists_are_fetched_at_once_with_progress(mirror, downloads, publish):
    records = [f"p{n}/r{n}" for n in range(3)]
    publish(records, {"RECORDS": "p0/\np1/\np2/\n"} | {f"p{n}/RECORDS": f"r{n}" for n in range(3)})
    mirror.fail("p0/RECORDS", Stall())
    heard = []
    with ThreadPoolExecutor() as pool:
        arguments = ("toy", mirror.url, downloads, FetchSettings())
        opening = pool.submit(open_dataset, *arguments, progress=lambda *counts: heard.append(counts))
        assert mirror.stalled.wait(30)
        was_overtaken = any(sleep(0.01) or mirror.requests_for("p2/RECORDS") for _ in range(2000))
        mirror.heal()
    with closing(opening.result()) as dataset:
        assert (was_overtaken, dataset.records, heard) == (True, records, [(1, 3), (2, 3), (3, 3)])


def test_a_lost_table_of_labels_or_an_unlisted_signal_costs_no_record(mirror, original, open_from, caplog):
    (original / "REFERENCE.csv").write_text("a.hea,N\n")
    write_checksums(original)
    edit(original / "SHA256SUMS.txt", " a.dat", " another.dat")
    mirror.fail("REFERENCE.csv", Status(404))
    assert [open_from(mirror.url).fetch("a").labels for _ in range(2)] == [(), ("N",)]
    assert "REFERENCE.csv: the server answered 404" in caplog.text
