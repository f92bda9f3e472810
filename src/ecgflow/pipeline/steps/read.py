"""Reads the record and finds its bad spans."""

import numpy as np
import pandas as pd

from ecgflow.core.contracts import load_contract
from ecgflow.core.read_settings import ReadSettings
from ecgflow.io.read import read_record
from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.quality.stage import find_bad_spans


def compute(given: Given, settings: ReadSettings) -> Output:
    record = read_record(given.path, settings, given.annotators, dtype=np.float32)
    recording = record.recording
    # The columns left NULL here are filled when the record is published.
    row = dict.fromkeys(load_contract("records").columns) | {
        "status": "ok",
        "fs": recording.fs,
        "n_samples": recording.n_samples,
        "duration_s": recording.duration_s,
        "n_leads": len(recording.leads),
        "leads": recording.leads,
        "diagnosis": record.diagnosis,
        "subject": record.subject,
        "age_years": record.age_years,
        "sex": record.sex,
        "is_simulated": record.is_simulated,
    }
    tables = {
        "records": pd.DataFrame([row], dtype=object),
        "reference_annotations": record.annotations,
        "signal_quality": find_bad_spans(recording),
    }
    return Output(tables, recording)
