"""A small warehouse of results and references, written by hand. Its records last 60 s at 1 kHz."""

import json

import duckdb
import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.settings import make_settings
from ecgflow.stages import stages_for
from ecgflow.warehouse.schema import create_schema

_STAGES = [stage.name for stage in stages_for()]


class Warehouse:
    def __init__(self, dataset, records=("a",), is_simulated=False):
        self.connection, self.dataset = duckdb.connect(), dataset
        create_schema(self.connection)
        for record in records:
            self.add(
                "records",
                record,
                status=["ok"],
                fs=1000.0,
                duration_s=60.0,
                is_simulated=is_simulated,
                settings_id="",
            )

    def add(self, table, record, **columns):
        rows = pd.DataFrame(columns).assign(dataset=self.dataset, record=record)
        self.connection.append(table, rows, by_name=True)

    def annotate(self, annotator, marks, lead=None, record="a"):
        columns = {"sample": marks.ravel(), "symbol": list("(p)(N)t)") * len(marks)}
        self.add("reference_annotations", record, annotator=annotator, lead=lead, **columns)

    def analyse(self, changes, marks, by_lead=(), n_calibrating=0, record="a", stages=_STAGES):
        named = [f"{key}={value}" for key, value in changes.items()]
        settings_id, beat = " ".join(named), np.arange(len(marks))
        self.connection.execute(
            "INSERT INTO settings (settings_id, changes, settings) SELECT $1, $2, $3 "
            "WHERE $1 NOT IN (SELECT settings_id FROM settings)",
            [settings_id, named, json.dumps(make_settings(changes).model_dump(mode="json"))],
        )
        own = {"record": record, "settings_id": settings_id}
        self.add("stage_results", stage=stages, **own)
        own["beat"] = beat
        self.add("all_beats", is_trusted=True, label="N", sample=marks[:, 4], rr_ms=1000.0, **own)
        self.add(
            "all_markers",
            is_calibration=beat < n_calibrating,
            **own,
            **dict(zip(MARKS, marks.T, strict=True)),
        )
        for lead, lead_marks in dict(by_lead).items():
            self.add("all_lead_markers", lead=lead, **own, **dict(zip(MARKS, lead_marks.T, strict=True)))
