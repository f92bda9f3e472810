"""`ecgflow attach`."""

import pytest
from support.warehouse import query

from ecgflow.cohort.naming import RecordFinder
from ecgflow.errors import InputError


def test_a_table_replaces_the_one_before_and_stays_text(workspace, ecgflow, tmp_path):
    path = tmp_path / "groups.csv"
    path.write_text("Record;Old\nbob;1\n")
    assert ecgflow("attach", "study", path)[0] == 0
    rows = [
        'Record;Group\'s "name";subject',
        'bob;"\'); DROP TABLE records --";007',
        "alice007;;8",
        "carol;x;9",
    ]
    path.write_text("\n".join(rows))
    status, _, err = ecgflow("attach", "study", path)
    assert status == 0 and "carol" in err
    assert query(workspace, "SELECT record, name, value FROM record_attributes ORDER BY ALL") == [
        ("alice007", "subject", "8"),
        ("bob", 'Group\'s "name"', "'); DROP TABLE records --"),
        ("bob", "subject", "007"),
    ]
    path.write_text("record,group\nbob,a\nbob,b\n")
    status, _, err = ecgflow("attach", "study", path)
    assert status == 2 and "line 3" in err


def test_a_record_is_found_as_a_spreadsheet_spells_it():
    finder = RecordFinder([("a", "007"), ("a", "night/b.edf"), ("a", "100"), ("z", "100"), ("a", "100.csv")])
    found = [finder.find(name, "a", "") for name in ("7", "7.0", "b", "b.edf", "100", "c")]
    assert [each and each[1] for each in found] == ["007", "007", "night/b.edf", "night/b.edf", "100", None]
    with pytest.raises(InputError, match="a column `dataset`"):
        finder.find("100", "", "line 2")
