"""What a developer does to the source, tried on a copy of the package."""

import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from support.warehouse import query

from ecgflow.core.workspace import Workspace
from ecgflow.stages import stages_for

STAGE = """
import pandas as pd
from ecgflow.stages.interface import StageOutput
from ecgflow.stages.tally.counting import count

def compute(inputs, settings):
    return StageOutput({"tallies": pd.DataFrame({"n_beats": [count(inputs.table("beats"))]})})
"""
CONTRACT = """
description: One row per record.
stage: tally
scope: analysis
columns:
  n_beats: {type: BIGINT, unit: count, description: Beats.}
checks:
  - {says: Few beats, severity: warning, type: expect_column_mean_to_be_between, kwargs: {column: n_beats, max_value: 5}}
"""  # noqa: E501
LINE = '    Stage("tally", "ecgflow.stages.tally.stage", needs=("abnormal",)),\n'
SCRIPT = """
import pathlib, sys
import ecgflow
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline import code_version
from ecgflow.pipeline.direct import run_directly

def run(*overrides):
    workspace, source, record = sys.argv[1:]
    run_directly(["simulated"], Workspace.at(workspace), ["run.papers=none", *overrides], [record], source)

run()
run("markers.method=non_syntactic")
with pathlib.Path("ecgflow/stages/tally/counting.py").open("a") as source:
    source.write("CHANGED = True\\n")
code_version.code_version.cache_clear()
run()
recording = ecgflow.read(f"{sys.argv[2]}/simulated/1.0.0/{sys.argv[3]}")
print(ecgflow.analyze(recording.signal, recording.fs).tallies["n_beats"].item())
"""


def test_a_folder_a_contract_and_a_line_make_a_stage_that_is_cached_checked_and_stored(
    tmp_path, cohort, cohort_records, demo_workspace
):
    package, workspace = tmp_path / "copy" / "ecgflow", Workspace.at(tmp_path / "workspace")
    for name in ("ecgflow", "ecgflow.data_contracts"):
        shutil.copytree(Path(import_module(name).__path__[0]), package.parent / name.replace(".", "/"))
    (package / "stages" / "tally").mkdir()
    (package / "stages" / "tally" / "stage.py").write_text(STAGE)
    (package / "stages" / "tally" / "counting.py").write_text("count = len\n")
    (package / "data_contracts" / "tallies.yaml").write_text(CONTRACT)
    listing = package / "stages" / "__init__.py"
    listing.write_text(listing.read_text().replace(")\nSTAGES = ", f"{LINE})\nSTAGES = "))

    arguments = [sys.executable, "-c", SCRIPT, workspace.root, cohort, cohort_records[0]]
    printed = subprocess.run(arguments, cwd=package.parent, check=True, stdout=subprocess.PIPE).stdout

    [(n_beats,)] = query(demo_workspace, "SELECT count(*) FROM beats WHERE record = ?", cohort_records[0])
    assert query(workspace, "SELECT n_beats FROM tallies") == [(n_beats,)] == [(int(printed),)]
    checked = "SELECT DISTINCT says, is_met FROM quality_results WHERE stage = 'tally'"
    assert query(workspace, checked) == [("Few beats", False)]
    computed = (
        "SELECT list(stage) FROM run_stages JOIN runs USING (run_id) WHERE n_computed GROUP BY started_at"
    )
    first, other_markers, other_code = (
        set(row) for (row,) in query(workspace, f"{computed} ORDER BY started_at")
    )
    assert first == {"tally", *(stage.name for stage in stages_for())}
    assert "markers" in other_markers and "tally" not in other_markers
    assert other_code == {"tally"}
