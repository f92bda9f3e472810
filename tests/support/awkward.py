"""A workspace of awkward records, under names that mean something to HTML, Matplotlib or a spreadsheet."""

from functools import cache

import numpy as np

from ecgflow.core.contracts import all_contracts
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly
from ecgflow.simulation.heart import simulate
from ecgflow.warehouse.connection import rewrite_warehouse

FS = 500
DATASET = "=own <i>&"
MARKUP = '../<script>alert("x")</script> $\\frac$ 心電図\x07'
DIAGNOSIS = '=1+1 <img src="x.png"> $x^$'
REASON = "@ <b>broken</b>"
_MISSING = -32768


def awkward_workspace(tmp_path_factory):
    """`gappy` (80 s), `flat`, MARKUP (3 s, with DIAGNOSIS) and the quarantined `broken`.

    It is made once for all tests, so copy it to change it.
    """
    return _made_in(tmp_path_factory.getbasetemp() / "awkward")


@cache
def _made_in(folder):
    folder.mkdir()
    gappy = simulate(0, 80, FS, ["II", "V1"], atrial_share=0.1).recording.signal
    gappy[2 * FS : 4 * FS, 0] = gappy[40 * FS : 50 * FS] = np.nan
    _write(folder, "gappy", gappy)
    _write(folder, "flat", np.zeros((4 * FS, 1)))
    _write(folder, "short", simulate(0, 3, FS, ["II"]).recording.signal)
    _write(folder, "broken", np.zeros((FS, 1)))
    (folder / "broken.dat").unlink()
    workspace = Workspace.at(folder / "workspace")
    assert [f.record for f in run_directly([folder], workspace, ["run.papers=none"]).failures] == ["broken"]
    # Renamed in the warehouse, since no file system takes all of these names.
    with rewrite_warehouse(workspace) as connection:
        for contract in all_contracts():
            if contract.scope not in ("view", "internal") and "record" in contract.stored_columns:
                renaming = "SET dataset = ?, record = if(record = 'short', ?, record)"
                connection.execute(f"UPDATE {contract.stored_name} {renaming}", [DATASET, MARKUP])
        connection.execute("UPDATE records SET diagnosis = ? WHERE record = ?", [DIAGNOSIS, MARKUP])
        connection.execute("UPDATE records SET reason = ? WHERE record = 'broken'", [REASON])
    return workspace


def _write(folder, name, signal):
    np.nan_to_num(signal * 1000, nan=_MISSING).astype("<i2").tofile(folder / f"{name}.dat")
    leads = [f"{name}.dat 16 1000/mV 16 0 0 0 0 {lead}\n" for lead in ("II", "V1")[: signal.shape[1]]]
    (folder / f"{name}.hea").write_text(f"{name} {len(leads)} {FS} {len(signal)}\n{''.join(leads)}")
