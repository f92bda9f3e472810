import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import rc_context
from matplotlib.image import imread
from support.awkward import DATASET, DIAGNOSIS, MARKUP, awkward_workspace
from support.warehouse import query

from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError, WorkspaceError
from ecgflow.report.figures.palette import ALERT, CORRECTED, EPISODE_COLOURS, INK, WAVE_COLOURS
from ecgflow.report.figures.record_figure import plot_record
from ecgflow.warehouse.connection import rewrite_warehouse

LEFT, UNITS_PER_S, UNITS_PER_MV = 520, 1000, 400  # of the SVG, at 25 mm/s and 10 mm/mV


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    return awkward_workspace(tmp_path_factory)


def svg_of(workspace, record, *span):
    path = plot_record(workspace, record, None, *span, output=workspace.reports / "test.svg")
    return ElementTree.parse(path).getroot()


def texts(svg):
    return [element.text or "" for element in svg.findall("{*}text")]


def paths(svg, colour):
    """The points of each path of this colour; capital commands are absolute."""
    found = []
    for path in svg.findall(f"{{*}}path[@stroke='{colour}']"):
        points = np.array(re.findall(r"(-?\d+) (-?\d+)", path.get("d")), dtype=int)
        found.append(points if path.get("d")[0] == "M" else points.cumsum(axis=0))
    return found


def test_marks_and_peaks_stand_at_their_times_on_standard_paper(demo_workspace, cohort):
    svg = svg_of(demo_workspace, "sim01", 10, 10)
    in_span = "FROM markers WHERE record = 'sim01' AND t_peak BETWEEN 5000 AND 9999 ORDER BY beat"
    t_peaks_s = np.ravel(query(demo_workspace, f"SELECT t_peak / 500 {in_span}"))
    assert (paths(svg, WAVE_COLOURS["t"])[1][:, 0] - LEFT) / UNITS_PER_S + 10 == pytest.approx(t_peaks_s)
    heights = paths(svg, INK)[0][:, 1]
    lead_ii = np.fromfile(cohort / "simulated" / "1.0.0" / "sim01.dat", "<i2")[1::12] / 1000
    tallest_mv = (np.median(heights) - heights.min()) / UNITS_PER_MV
    assert tallest_mv == pytest.approx(lead_ii[5000:10000].max(), abs=0.02)


def test_abnormal_beats_and_each_lead_with_its_notches_are_shown(demo_workspace):
    letters = texts(svg_of(demo_workspace, "sim02", 0, 60))
    [(n_found,)] = query(
        demo_workspace, "SELECT n_supraventricular FROM record_summary WHERE record = 'sim02'"
    )
    [(n_true,)] = query(
        demo_workspace,
        "SELECT count(*) FROM reference_annotations WHERE record = 'sim02' "
        "AND annotator = 'atr' AND symbol = 'S'",
    )
    assert n_found > 0 and letters.count("S") == n_found + n_true

    svg = svg_of(demo_workspace, "sim05")
    [(n_leads,)] = query(
        demo_workspace, "SELECT n_fragmented_leads FROM record_summary WHERE record = 'sim05'"
    )
    assert (texts(svg).count("fragmented"), texts(svg).count("not fragmented")) == (n_leads, 12 - n_leads)
    assert "Fragmented QRS: inferior" in texts(svg) and any("simulated data" in text for text in texts(svg))
    [(n_notches,)] = query(demo_workspace, "SELECT sum(n_notches) FROM fragmentation WHERE record = 'sim05'")
    assert n_notches > 0 and sum(map(len, paths(svg, "#ffe3e0"))) == n_notches


def test_episodes_lie_at_their_times_and_each_kinds_longest_has_a_strip(demo_workspace):
    svg = svg_of(demo_workspace, "sim07", 16, 10)
    stored = query(demo_workspace, "SELECT kind, start_s, duration_s FROM episodes WHERE record = 'sim07'")
    [(start_s, length_s)] = [episode[1:] for episode in stored if episode[0] == "pause"]
    bar = svg.find(f"{{*}}rect[@fill='{EPISODE_COLOURS['pause']}']")
    drawn = ((int(bar.get("x")) - LEFT) / UNITS_PER_S + 16, int(bar.get("width")) / UNITS_PER_S)
    assert drawn == pytest.approx((start_s, length_s), abs=0.01)
    strips = [text.partition(":")[0] for text in texts(svg) if text.startswith("The longest")]
    assert strips == ["The longest ventricular tachycardia", "The longest atrial fibrillation"]


def test_a_corrected_beat_and_a_deleted_one_are_marked(awkward, tmp_path):
    workspace = Workspace.at(shutil.copytree(awkward.root, tmp_path / "copy"))
    assert not paths(svg_of(workspace, "gappy"), CORRECTED)
    with rewrite_warehouse(workspace) as connection:
        correcting = "UPDATE all_beats SET is_corrected = true WHERE record = 'gappy' AND beat = 7"
        [(time_s,)] = connection.execute(f"{correcting} RETURNING time_s").fetchall()
        for deleted_s in (time_s, time_s + 0.3):  # the first was put back
            deleting = (
                "INSERT INTO corrections (dataset, record, time_s, label) VALUES (?, 'gappy', ?, 'delete')"
            )
            connection.execute(deleting, [DATASET, deleted_s])
    svg = svg_of(workspace, "gappy")
    _key, in_trace, _key, in_tachogram = paths(svg, CORRECTED)
    assert texts(svg).count("×") == 1
    assert (in_trace[:, 0] - LEFT) / UNITS_PER_S == pytest.approx([time_s, time_s + 0.3], abs=0.01)
    assert (in_tachogram[:, 0] - LEFT) / UNITS_PER_S * 8 == pytest.approx([time_s], abs=0.02)


def test_a_gap_is_named_and_not_drawn_through(awkward):
    svg = svg_of(awkward, "gappy")
    times_s = (paths(svg, INK)[0][:, 0] - LEFT) / UNITS_PER_S
    assert "gap" in texts(svg) and not np.any((times_s > 2.02) & (times_s < 3.98))
    assert svg.find(f"{{*}}path[@stroke='{INK}']").get("d").count("m") == 2


@settings(max_examples=10)
@given(st.sampled_from(["gappy", "flat"]), st.floats(0, 0.99), st.sampled_from([0.004, 0.3, 10, 33, 1e9]))
def test_any_span_gives_a_bounded_picture(awkward, record, position, duration_s):
    svg = svg_of(awkward, record, position * {"gappy": 80, "flat": 4}[record], duration_s)
    _, _, width, height = map(int, svg.get("viewBox").split())
    assert height < 3 * width
    assert all(
        ((each >= 0) & (each <= (width, height))).all() for each in paths(svg, INK) + paths(svg, ALERT)
    )


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text_in_every_format(awkward, tmp_path):
    assert any(DIAGNOSIS in text for text in texts(svg_of(awkward, MARKUP)))
    with rc_context({"text.usetex": True}):
        png, pdf = (plot_record(awkward, MARKUP, output=output) for output in (None, tmp_path / "a.PDF"))
    assert png.resolve().is_relative_to(awkward.reports / "plots") and imread(png).std() > 0.03
    assert pdf.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"record": "gapy"}, "Did you mean gappy"),
        ({"record": "gappy", "dataset": "mitdb"}, "no dataset 'mitdb'"),
        ({"record": "broken"}, "is quarantined"),
        ({"record": "gappy", "start_s": 80}, "lasts 80 s"),
        ({"record": "gappy", "start_s": -1}, "outside gappy"),
        ({"record": "gappy", "start_s": float("nan")}, "outside gappy"),
        ({"record": "gappy", "duration_s": 1e-9}, "two samples"),
    ],
)
def test_a_mistake_is_named(awkward, arguments, message):
    with pytest.raises(InputError, match=message):
        plot_record(awkward, **arguments)


def test_an_unknown_format_a_shared_name_and_a_lost_signal_are_named(awkward, tmp_path):
    shutil.copy(awkward.database, tmp_path)
    workspace = Workspace.at(tmp_path)
    with rewrite_warehouse(workspace) as connection:
        connection.execute(
            "INSERT INTO records SELECT * REPLACE ('other' AS dataset) FROM records WHERE record = 'flat'"
        )
    with pytest.raises(InputError, match="End its name in"):
        plot_record(workspace, "gappy", output=tmp_path / "a.jpg")
    with pytest.raises(InputError, match="Choose with --dataset"):
        plot_record(workspace, "flat")
    with pytest.raises(WorkspaceError, match="no longer cached"):
        plot_record(workspace, "gappy")
