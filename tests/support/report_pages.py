"""Reading the HTML report, and a small study of a user's own to write one about."""

import re
import shutil
from functools import cache
from html.parser import HTMLParser

import numpy as np

from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.suite import evaluate_workspace
from ecgflow.pipeline.direct import run_directly
from ecgflow.report.pages.site import write_report
from ecgflow.simulation.heart import simulate
from ecgflow.warehouse.connection import rewrite_warehouse

ARM = "arm <u>"  # the user's heading, and below one of their values, mean something to HTML
# Each record's diagnoses, its arm, and its heart.
STUDY = {
    "p1": ("426783006", "placebo", {"heart_rate_bpm": 60}),
    "p2": ("426783006", "placebo", {"heart_rate_bpm": 70, "notched_leads": ("II", "III", "aVF")}),
    "p3": ("164889003,59118001", "<script>drug", {"heart_rate_bpm": 90, "atrial_fibrillation": True}),
    "p4": ("426783006", "<script>drug", {"heart_rate_bpm": 35}),
}


class Page(HTMLParser):
    """A page's tags, ids, addresses and text, and the rows of its tables."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.ids, self.addresses, self.text, self.rows = set(), set(), [], "", []
        self._cell_start = 0
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.ids.update(value for name, value in attributes if name == "id")
        self.addresses += [
            value for name, value in attributes if name in ("href", "src") and value != "data:,"
        ]
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._cell_start = len(self.text)

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(self.text[self._cell_start :].strip())

    def handle_data(self, data):
        self.text += data

    def row(self, first_cell):
        """The first row that starts so."""
        return next(row for row in self.rows if row[:1] == [first_cell])


def assert_self_contained(index):
    pages = {path: Page(path) for path in index.parent.rglob("*.html")}
    for path, page in pages.items():
        assert not page.tags & {"script", "iframe", "u"}
        for address in page.addresses:
            file, _, anchor = address.partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file() and target.is_relative_to(index.parent), (path, address)
            assert not anchor or anchor in pages[target].ids, (path, address)
    for path in [*index.parent.rglob("*.css"), *index.parent.rglob("*.svg"), *pages]:
        assert not re.search(
            r"@import|url\((?!#)|https?://(?!www\.w3\.org/)", path.read_text(encoding="utf-8")
        )


def warehouse_copy(workspace, folder, changes=""):
    """A workspace without cached signals, after these SQL statements."""
    shutil.copy(workspace.database, folder)
    copy = Workspace.at(folder)
    with rewrite_warehouse(copy) as connection:
        connection.execute(changes or "SELECT 1").fetchall()
    return copy


def study_report(tmp_path_factory):
    """The workspace and front page of STUDY, of `holter`, which starts at 22:30, and of `broken`."""
    return _made_in(tmp_path_factory.getbasetemp() / "study")


@cache
def _made_in(folder):
    folder.mkdir()
    for seed, (name, (codes, _, heart)) in enumerate(STUDY.items()):
        _write(folder, name, simulate(seed, 12, **heart).recording, f"#Dx: {codes}\n")
    episodes = [("ventricular_tachycardia", 100, 4), ("pause", 200, 4)]
    stretch = simulate(0, 300, 100, ["II"], heart_rate_bpm=50, episodes=episodes).recording
    _write(folder, "holter", stretch, start="22:30:00 01/03/2020", n_repeats=20)
    (folder / "broken.hea").write_text("broken 1 500 5000\nbroken.dat 16 1000/mV 16 0 0 0 0 II\n")
    workspace = Workspace.at(folder.with_name("study-workspace"))
    run_directly([folder], workspace, ["run.papers=none"])
    with rewrite_warehouse(workspace) as connection:
        for name, (_, arm, _) in STUDY.items():
            for cell in ((ARM, arm), ("initials", f"A. {name.upper()}.")):
                attaching = "INSERT INTO record_attributes SELECT dataset, record, ?, ? FROM records"
                connection.execute(f"{attaching} WHERE record = ?", [*cell, name])
        connection.execute(
            "INSERT INTO all_channels BY NAME SELECT dataset, record, settings_id, 'Resp' AS channel, "
            "false AS is_ecg, false AS is_kept, 'its name' AS reason FROM records WHERE record = 'holter'"
        )
    return workspace, write_report(workspace, evaluate_workspace(workspace))


def _write(folder, name, recording, comments="", start="", n_repeats=1):
    signal = np.tile(recording.signal, (n_repeats, 1))
    np.rint(signal * 1000).astype("<i2").tofile(folder / f"{name}.dat")
    leads = "".join(f"{name}.dat 16 1000/mV 16 0 0 0 0 {lead}\n" for lead in recording.leads)
    first_line = f"{name} {signal.shape[1]} {recording.fs:g} {len(signal)} {start}".strip()
    (folder / f"{name}.hea").write_text(f"{first_line}\n{leads}{comments}")
