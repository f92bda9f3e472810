"""A bad server costs time or one record, and never leaves a wrong file."""

import socket
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
from support.mirror import ALWAYS, Drop, HtmlPage, IgnoreRange, Redirect, Stall, Status, WrongBytes

from ecgflow.errors import FetchError, SourceUnavailableError

PASSING_FAULTS = [Drop(10), Stall(10), Status(429, retry_after=0), Status(503), HtmlPage()]


def same_signal(files, original):
    return files.path.with_suffix(".dat").read_bytes() == (original / f"{files.record}.dat").read_bytes()


def offsets(mirror):
    return [request.offset for request in mirror.requests_for("a.dat")]


@pytest.mark.parametrize("file", ["SHA256SUMS.txt", "RECORDS", "a.hea", "a.dat", "a.atr"])
@pytest.mark.parametrize("fault", PASSING_FAULTS, ids=lambda fault: type(fault).__name__)
def test_a_passing_fault_is_outlasted(mirror, original, downloads, open_from, fault, file):
    mirror.fail(file, fault, times=2)
    files = open_from(mirror.url, timeout_s=0.3 if isinstance(fault, Stall) else 30).fetch("a")
    assert files.sha256 == open_from(mirror.folder).fetch("a").sha256
    assert (files.path.parent / file).read_bytes() == (original / file).read_bytes()
    assert not list(downloads.rglob("*.part"))


@pytest.mark.parametrize(
    ("fault", "message", "n_requests"),
    [
        (Drop(), "dropped the connection", 3),
        (Stall(), "stalled for 0.5 s", 3),
        (Status(403), "403 Forbidden.*--source", 1),
        (Status(404), "404 Not Found", 1),
        (Status(429, retry_after=0), "429 Too Many Requests", 3),
        (Status(429, retry_after=3600), "3,600 s. Try again later", 1),
        (Status(503, retry_after="Fri, 01 Jan 2100 00:00:00 GMT"), "Try again later", 1),
        (Status(503), "503 Service Unavailable", 3),
        (HtmlPage(), "HTML page", 3),
        (WrongBytes(), "checksum", 3),
        (Redirect("toy/1.0.0/a.dat"), "redirects", 21),
    ],
)
def test_a_lasting_fault_fails_one_record(mirror, original, downloads, open_from, fault, message, n_requests):
    mirror.fail("a.dat", fault, times=ALWAYS)
    dataset = open_from(mirror.url, timeout_s=0.5 if isinstance(fault, Stall) else 30)
    with pytest.raises(FetchError, match=f"a.dat.*{message}"):
        dataset.fetch("a")
    assert len(mirror.requests_for("a.dat")) == n_requests
    assert not list(downloads.rglob("a.dat"))
    assert same_signal(dataset.fetch("b"), original)
    mirror.heal()
    assert same_signal(dataset.fetch("a"), original)


def test_tries_that_add_bytes_resume_and_do_not_count(mirror, original, open_from):
    mirror.fail("a.dat", Drop(after=3000), times=ALWAYS)
    assert same_signal(open_from(mirror.url, retries=0).fetch("a"), original)
    assert offsets(mirror) == [0, 3000, 6000, 9000]


def test_a_server_that_ignores_range_is_not_appended_to(mirror, original, open_from):
    mirror.fail("a.dat", Drop(after=3000))
    mirror.fail("a.dat", IgnoreRange())
    assert same_signal(open_from(mirror.url, retries=0).fetch("a"), original)
    assert offsets(mirror) == [0, 3000]


def test_wrong_bytes_are_fetched_again(mirror, original, open_from):
    mirror.fail("a.dat", WrongBytes())
    assert same_signal(open_from(mirror.url).fetch("a"), original)
    assert offsets(mirror) == [0, 0]


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        (lambda content: content[:4000], [4000]),
        (lambda content: content, [10_000]),
        (lambda content: bytes(4000), [4000, 0]),
        (lambda content: content * 2, [20_000, 0]),
    ],
    ids=["start", "whole", "wrong", "too long"],
)
def test_what_a_killed_run_left_is_used_if_right(mirror, original, downloads, open_from, left, expected):
    dataset = open_from(mirror.url, retries=0)
    (downloads / "toy/1.0.0/a.dat.part").write_bytes(left((original / "a.dat").read_bytes()))
    assert same_signal(dataset.fetch("a"), original)
    assert offsets(mirror) == expected


def test_a_file_gets_its_name_only_when_whole(mirror, original, downloads, open_from):
    mirror.fail("a.dat", Stall(after=3000))
    with ThreadPoolExecutor() as pool:
        fetching = pool.submit(open_from(mirror.url).fetch, "a")
        assert mirror.stalled.wait(30)
        is_there_early = (downloads / "toy/1.0.0/a.dat").exists()
        other = open_from(mirror.url).fetch("b")
        mirror.heal()
    assert not is_there_early
    assert same_signal(fetching.result(), original) and same_signal(other, original)


def test_retry_after_is_obeyed(mirror, open_from):
    mirror.fail("a.dat", Status(429, retry_after=1))
    open_from(mirror.url).fetch("a")
    refused, granted = mirror.requests_for("a.dat")
    assert granted.time_s - refused.time_s >= 0.95


def test_waits_double(mirror, open_from):
    mirror.fail("a.dat", Status(503), times=3)
    open_from(mirror.url, retries=3, backoff_s=0.05).fetch("a")
    waits = [after.time_s - before.time_s for before, after in pairwise(mirror.requests_for("a.dat"))]
    assert all(wait >= least for wait, least in zip(waits, [0.045, 0.09, 0.18], strict=True))


@pytest.mark.parametrize(("fault", "message"), [(Status(403), "--source"), (HtmlPage(), "HTML page")])
def test_a_site_behind_a_login_gives_one_message(mirror, open_from, fault, message):
    mirror.fail("*", fault, times=ALWAYS)
    with pytest.raises(FetchError, match=message):
        open_from(mirror.url)


def test_no_network_names_the_host_and_earlier_downloads(mirror, downloads, open_from):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(SourceUnavailableError, match=r"Cannot reach 127\.0\.0\.1") as raised:
            open_from(url, timeout_s=1)
        assert "secret" not in str(raised.value) and "Earlier" not in str(raised.value)
        fetched = open_from(mirror.url).fetch("a")
        with pytest.raises(SourceUnavailableError, match=r"Earlier downloads run with --source .*downloads"):
            open_from(url, timeout_s=1)
    assert open_from(downloads).fetch("a") == fetched
