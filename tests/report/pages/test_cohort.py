import re

import pytest
from support.report_pages import ARM, Page, assert_self_contained, study_report, warehouse_copy
from support.warehouse import query

from ecgflow.report.pages import attention, record_pages
from ecgflow.report.pages.listings import record_address
from ecgflow.report.pages.site import write_report


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_report(tmp_path_factory)


@pytest.fixture(scope="module")
def front(study):
    return Page(study[1])


def address_of(study, record):
    [(dataset,)] = query(study[0], "SELECT DISTINCT dataset FROM records")
    return record_address((dataset, record))


def page_of(study, record):
    return Page(study[1].parent / address_of(study, record))


def test_own_data_gets_no_papers_table_and_no_empty_section(study, front):
    assert_self_contained(study[1])
    assert {"measures", "groups", "attention", "episodes", "quarantine"} <= front.ids
    assert not {"papers", "plots", "worst"} & front.ids
    assert not any("ptbdb" in Page(path).text for path in study[1].parent.rglob("*.html"))


def test_counts_and_exclusions_add_up(front):
    assert front.rows[1][1:4] == ["6", "5", "1"]
    assert front.row("Everything")[1:] == ["1", "quarantined"]
    assert front.row("PR")[1:] == ["1", "atrial fibrillation or flutter"]
    assert front.row("QRS axis")[1] == front.row("Fragmented QRS")[1] == "1"


def test_each_distribution_has_the_warehouses_median_and_count(study, front):
    names = {"Rate, /min": "mean_heart_rate_bpm", "PR, ms": "pr_ms", "QRS, ms": "qrs_ms"}
    for title, column in (names | {"QTc, ms": "qtc_fridericia_ms", "QRS axis, °": "qrs_axis_deg"}).items():
        [(median, count)] = query(study[0], f"SELECT median({column}), count({column}) FROM record_summary")
        assert re.search(rf"{title}\s+{median:.0f} \(.+\) in {count} of 5 records", front.text)


def test_findings_are_counted_by_group_and_by_each_diagnosis(front):
    def findings(group):
        cells = dict(zip(front.row(""), front.row(group), strict=True))
        return cells["Records"], cells["Atrial fibrillation"], cells["Fragmented QRS"]

    assert findings("placebo") == ("2", "0 of 2 0%", "1 of 2 50%")
    assert findings("<script>drug") == ("2", "1 of 2 50%", "0 of 2 0%")
    assert findings("(not given)") == ("1", "0 of 1 0%", "")
    [block] = [row[0] for row in front.rows if "bundle" in row[0].lower()]
    assert findings(block)[:2] == ("1", "1 of 1 100%")
    assert f"By {ARM}" in front.text and "By initials" not in front.text


def test_records_in_need_of_a_look_say_why_and_lead_to_their_pages(study, front):
    first = front.rows.index(["Record", "Why", "Dataset", "Length"]) + 1
    (gravest, why, *_), (second, second_why, *_) = front.rows[first : first + 2]
    assert (gravest, second) == ("holter", "p4") and "a rate of 35 /min" in second_why
    assert why.startswith("ventricular tachycardia (20×); a pause of 4.0 s")
    assert {address_of(study, "holter"), address_of(study, "p4")} <= set(front.addresses)


def test_no_sign_crowds_out_the_others(monkeypatch):
    monkeypatch.setattr(attention, "MOST_LISTED", 3)
    plain = {sign.column: None for sign in attention._SIGNS} | {
        "dataset": "d",
        "is_simulated": False,
        "warnings": [],
    }
    signs = [{"n_ventricular_runs": n} for n in (1, 7, 3)] + [{"poor_signal_pct": 50}, {"qrs_ms": 90}]
    cohort = [plain | {"record": str(n), "duration_s": 10} | sign for n, sign in enumerate(signs)]
    listing, names = attention.attention_listing(cohort)
    assert [record for _, record in names] == ["1", "3", "2"] and "4 of 5 records" in listing.about


def test_each_kinds_longest_episode_has_a_strip(study, front):
    assert front.row("Pause")[1:3] == ["1", "20"]
    assert f"{address_of(study, 'holter')}#pause" in front.addresses
    for text in (front.text, page_of(study, "holter").text):
        assert "The longest pause: 4 s" in text or "The longest pause: 4.0" in text


def test_a_holters_page_has_trends_by_the_clock_and_a_resting_ecgs_has_its_leads(study):
    holter, resting = page_of(study, "holter").text, page_of(study, "p2").text
    assert all(words in holter for words in ("Trends by hour", "23:00", "day 2", "from 2020-03-01 22:30:00"))
    assert "Resp is not an ECG, and was left out: its name" in holter and "not an ECG" not in resting
    assert "Trends" not in resting and f"{ARM} placebo" in resting and "initials A. P2." in resting
    of_lead = "WHERE record = 'p2' AND lead = 'II'"
    [(r_mv,)] = query(study[0], f"SELECT r_mv FROM lead_measurements {of_lead}")
    [(score,)] = query(study[0], f"SELECT score FROM fragmentation {of_lead}")
    assert f"R {r_mv:.2f}" in resting and f"score {score:.2f}" in resting and resting.count("ST 60") == 12


def test_records_of_the_release_are_not_counted_as_free_of_fibrillation(study, tmp_path, monkeypatch):
    monkeypatch.setattr(record_pages, "MOST_PAGES", 1)
    new_tables = (
        "episodes",
        "rhythm_coverage",
        "lead_measurements",
        "record_measurements",
        "whole_median_beats",
    )
    changes = "".join(f"DELETE FROM all_{table}; " for table in new_tables)
    changes += """DELETE FROM diagnoses; UPDATE all_beats SET is_corrected = NULL;
        UPDATE all_fragmentation SET score = NULL;
        UPDATE records SET is_simulated = true WHERE record = 'p1'"""
    index = write_report(warehouse_copy(study[0], tmp_path, changes), [])
    assert_self_contained(index)
    front = Page(index)
    assert "episodes" not in front.ids and "Atrial fibrillation" not in front.row("")
    assert front.row("Atrial rhythm")[1:] == ["4", "analysed by an earlier version of ecgflow; run it again"]
    assert front.row("59118001")[1] == "1" and front.row("All records")[1] == "4"
    assert "simulated, among real records (1)" in front.row("Everything")[2]
