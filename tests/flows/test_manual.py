"""The manual's commands, queries and programs run as written, with simulated records for real ones."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from support.processes import run
from support.warehouse import query

from ecgflow.cli.main import main
from ecgflow.cli.parser import build_parser
from ecgflow.core.workspace import DEFAULT_FOLDER
from ecgflow.evaluation.halves import HALVED_DATASETS
from ecgflow.simulation.heart import simulate

PROJECT = Path(__file__).parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(page):
    """The arguments of each ecgflow command in a shell block, or alone in a table's cell."""
    lines = "".join(blocks(page, "sh")).replace("&&", "\n").splitlines()
    lines += re.findall(r"\| `(ecgflow [^`]+)` \|", page.read_text(encoding="utf-8"))
    words = [shlex.split(line, comments=True) for line in lines]
    return [line[1:] for line in words if line and line[0].endswith("ecgflow")]


def pages_with(find):
    return [pytest.param(page, id=page.name) for page in PAGES if find(page)]


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory, cohort):
    """A source with the datasets and the records that the manual names."""
    source, simulated = tmp_path_factory.mktemp("source"), cohort / "simulated" / "1.0.0"
    for dataset in ("mitdb", "nstdb", "qtdb", "ludb", "ptbdb", *HALVED_DATASETS):
        folder = source / dataset / "1.0.0"
        folder.mkdir(parents=True)
        for record in ("100", "119") if dataset == "mitdb" else ("1",):
            header = (simulated / "sim05.hea").read_text()
            (folder / f"{record}.hea").write_text(header.replace("sim05", record))
            for ending in (".dat", ".atr"):
                shutil.copy(simulated / f"sim05{ending}", folder / f"{record}{ending}")
    return source


@pytest.fixture
def users_folder(tmp_path, monkeypatch, demo_workspace):
    """Holds a workspace, and the files that the manual speaks of."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo_workspace.root, DEFAULT_FOLDER)
    recording = simulate(leads=["II", "V2"]).recording
    channels = [
        edfio.EdfSignal(lead, recording.fs, label=name, physical_dimension="mV")
        for lead, name in zip(recording.signal.T, recording.leads, strict=True)
    ]
    Path("exports").mkdir()
    for path in ("holter.edf", "exports/monday.edf"):
        edfio.Edf(channels).write(path)
    np.savetxt("raw.csv", recording.signal[:, 0] * 1000, fmt="%d")
    for name in ("groups.csv", "corrections.csv"):
        Path(name).write_text(blocks(PROJECT / "docs" / "cohorts.md", f"csv {name}")[0])
    Path("settings.toml").write_text(blocks(PROJECT / "docs" / "settings.md", "toml")[0])


@pytest.mark.parametrize("page", pages_with(commands))
def test_commands(page, users_folder, stand_ins, with_server, capsys):
    for arguments in commands(page):
        parsed = build_parser().parse_args(arguments)
        if arguments[0] in ("demo", "serve") or "dask_address" in str(arguments):
            continue  # these have tests of their own, with the servers that they need
        if arguments[0] in ("run", "reproduce"):
            done = run("ecgflow", *arguments, "--source", stand_ins, env=with_server)
            assert done.returncode == 0, (arguments, done.stderr)
            continue
        if getattr(parsed, "labels", None):
            fill_in_review_sheet(parsed.labels)
        assert main(arguments) == 0, (arguments, capsys.readouterr().err)


def fill_in_review_sheet(path):
    sheet = pd.read_csv(path)
    sheet.assign(is_fragmented=np.where(sheet.index % 5, "no", "yes")).to_csv(path, index=False)


@pytest.mark.parametrize("page", pages_with(lambda page: blocks(page, "sql")))
def test_queries(page, demo_workspace):
    assert [sql for sql in blocks(page, "sql") if not query(demo_workspace, sql)] == []


@pytest.mark.parametrize("page", pages_with(lambda page: blocks(page, "python")))
def test_programs(page, users_folder):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert len(names["analysis"].beats) > 5


def test_generated_pages_are_up_to_date():
    pages = runpy.run_path(str(PROJECT / "docs" / "generate.py"))["pages"]()
    assert [page.name for page, text in pages.items() if page.read_text(encoding="utf-8") != text] == []


def test_links_lead_to_files():
    for page in PAGES:
        links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == [], page.name


def test_ci_runs_the_test_command_of_the_readme():
    [command] = [line for line in "".join(blocks(PAGES[0], "sh")).splitlines() if "pytest" in line]
    assert f"\t{command}\n" in (PROJECT / "Makefile").read_text()
