"""A blind review sheet: median beats with no name, diagnosis or verdict, and a CSV file for the answers."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgflow.core.atomic import atomic_path
from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.errors import InputError
from ecgflow.evaluation.fragmentation.labels_file import blank_sheet, is_blank, stored_cases
from ecgflow.evaluation.stored import StoredResults
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.palette import INK
from ecgflow.report.figures.paper import PAGE_WIDTH_MM, Scale
from ecgflow.report.figures.svg import as_svg

PAGE_NAME, ANSWERS_NAME = "review.html", "labels.csv"

# Chosen by eye, for A4 paper.
_GAP_MM, _TITLE_MM = 3.0, 5.0
_MM_PER_MV = 20.0  # the same for every case, so that a notch looks as deep as it is
_TALLEST_MM = 80.0  # a taller row is shrunk to this
_HEADROOM_MV = 0.2

_TOP = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Fragmented QRS: blind review</title>
<style>
body { font: 11pt/1.4 system-ui, sans-serif; margin: 1em auto; max-width: 272mm }
svg { display: block; max-width: 100%; height: auto; break-inside: avoid }
@page { size: A4 landscape; margin: 10mm }
</style>
<h1>Fragmented QRS: blind review</h1>
<p>Each picture is a lead's median beat. Cases are in no meaningful order. In <b>labels.csv</b>, write
<b>yes</b> or <b>no</b> under <b>is_fragmented</b> for each lead, and leave it blank if you cannot tell.
If a case has bundle-branch block, write <b>yes</b> under <b>has_bundle_branch_block</b> in any of its rows.
<p>Das's criteria. Under 120 ms: an additional R wave, or a notch in the R or S wave, other than a typical
bundle-branch pattern. From 120 ms: more than two R waves, or more than two notches in the R or the S wave.
<p>To score the answers: <code>ecgflow evaluate --labels labels.csv</code>
"""


def write_review_sheet(stored: StoredResults, folder: Path) -> list[Path]:
    """Writes review.html and labels.csv. A labels.csv that holds answers is never replaced."""
    page, sheet = folder / PAGE_NAME, folder / ANSWERS_NAME
    if sheet.exists() and not is_blank(sheet):
        raise InputError(f"{sheet} has been written in, so it is kept. Choose another folder with --output.")
    cases = _median_beats_by_case(stored)
    if not cases:
        raise InputError(
            "No record has a median beat to review. The table `fragmentation` gives the reasons."
        )
    with atomic_path(page) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(_TOP)
        file.writelines(as_svg(_draw_case(case, medians)) + "\n" for case, medians in cases.items())
    with atomic_path(sheet) as scratch:
        scratch.write_bytes(blank_sheet((case, lead) for case in cases for lead in cases[case]["lead"]))
    return [page, sheet]


def _median_beats_by_case(stored: StoredResults) -> dict[str, pd.DataFrame]:
    """Shuffled by their codes. As in the paper, a record that has standard leads shows only those."""
    case_of = {(dataset, record): case for case, (dataset, record, _) in stored_cases(stored).items()}
    cases: dict[str, pd.DataFrame] = {}
    # `haar` stores a single denoised beat, which serves only where there is no median.
    for analysis in sorted(
        stored.analyses("fragmentation"),
        key=lambda each: (each.settings["fragmentation"]["method"] != "default", not each.is_current),
    ):
        for record, medians in stored.table("median_beats", analysis).groupby("record"):
            standard = medians[medians["lead"].isin(STANDARD_LEADS)]
            ordered = standard.sort_values("lead", key=lambda leads: leads.map(STANDARD_LEADS.index))
            cases.setdefault(case_of[analysis.dataset, record], ordered if len(ordered) else medians)
    return dict(sorted(cases.items()))


def _draw_case(case: str, medians: pd.DataFrame) -> Drawing:
    drawing = Drawing(case, PAGE_WIDTH_MM)
    paper.draw_heading(
        drawing, case, f"QRS {int(medians['qrs_ms'].iloc[0])} ms. Heavy lines are 40 ms and 0.5 mV apart."
    )
    for row in paper.in_rows(medians.to_dict("records")):
        values = np.concatenate([lead["waveform_mv"] for lead, _ in row])
        range_mv = (float(values.min()) - _HEADROOM_MV, float(values.max()) + _HEADROOM_MV)
        top = drawing.height + _TITLE_MM
        drawing.height = top + min((range_mv[1] - range_mv[0]) * _MM_PER_MV, _TALLEST_MM)
        y = Scale(range_mv, (drawing.height, top))
        for lead, edges in row:
            times_ms = paper.waveform_times_ms(lead)
            x = Scale((times_ms[0], times_ms[-1]), edges)
            drawing.text(edges[0], top - 1.2, lead["lead"], 2.9, is_bold=True, room=edges[1] - edges[0])
            paper.draw_paper(drawing, x, y, paper.FAST_SQUARE_MS_MV)
            drawing.line(x(times_ms), y(lead["waveform_mv"]), INK, 0.3)
    drawing.height += _GAP_MM
    return drawing
