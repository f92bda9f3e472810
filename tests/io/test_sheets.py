"""A person's table reads the same however a spreadsheet saved it."""

import pytest

from ecgflow.errors import InputError
from ecgflow.io.sheets import read_sheet

PLAIN = "record,time_s,Note\nMüller,1.5,\n007,2,a b\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("sep=;\n" + PLAIN.replace(",", ";")).encode("cp1252"),
        ("My study, 2026,,\n,,\n" + PLAIN + ",,\n").replace("\n", "\r").encode(),
        'Record, Time (s) ,Note,\n"Müller", 1.5\n"=""007""",2,"a b",\n'.encode(),
    ],
)
def test_saved_in_any_way(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content)
    assert [row.cells for row in read_sheet(tmp_path / "table.csv", ["record", "time_s"])] == [
        {"record": "Müller", "time_s": "1.5", "Note": ""},
        {"record": "007", "time_s": "2", "Note": "a b"},
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "names the columns"), (b"PK\x03\x04", "not a workbook"), (b"record,Record\n", "two columns")],
)
def test_what_is_no_table_is_named(tmp_path, content, message):
    (tmp_path / "table.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "table.csv", ["record"])
