"""Which stored results are scored."""

import numpy as np
from support.scored import Warehouse

from ecgflow.evaluation.overview import outdated_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import EvaluationOptions

MARKS = np.arange(8) + 1000 * np.arange(4)[:, np.newaxis]


def test_a_corrected_record_is_scored_as_it_was_before():
    warehouse = Warehouse("own")
    warehouse.analyse({}, MARKS)
    warehouse.analyse({"read.leads": "II"}, MARKS[:3])  # stands in for the corrected rows
    warehouse.connection.execute(
        "UPDATE settings SET uncorrected_id = '', changes = [] WHERE settings_id != '';"
        "UPDATE records SET settings_id = 'read.leads=II'"
    )
    stored = StoredResults(warehouse.connection)
    [analysis] = stored.analyses("beats")
    assert (analysis.is_current, stored.count("beats", analysis)) == (True, 4)


def test_records_stored_before_a_stage_existed_are_left_out_of_it_and_named():
    warehouse = Warehouse("own", records=("new", "old"))
    warehouse.analyse({}, MARKS, record="new")
    warehouse.analyse(
        {}, MARKS, record="old", stages=["read", "beats", "abnormal", "markers", "fragmentation"]
    )
    stored = StoredResults(warehouse.connection)
    assert [each.records for each in stored.analyses("markers")] == [("new", "old")]
    assert [each.records for each in stored.analyses("measurements")] == [("new",)]
    [table] = outdated_tables(stored, EvaluationOptions())
    assert table.rows.loc[0, "Score"] == "measurements"
    assert table.rows.loc[0, "Left out"].startswith("1 record stored by an earlier version")
