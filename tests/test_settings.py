import pytest

from ecgflow.errors import SettingsError
from ecgflow.pipeline.jobs import Recipe
from ecgflow.settings import load_settings, setting_fields


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("settings.toml", '[beats]\nmethod = "zero_crossing"\n[read]\nleads = ["II", 2]\nfs = 100\n'),
        ("settings.yaml", "\ufeffbeats:\n  method: zero_crossing\nread: {leads: [II, 2], fs: 100}\nrun:\n"),
    ],
)
def test_set_wins_over_the_file(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    settings = load_settings(tmp_path / name, ["read.fs=250.5", "run.papers=none"])
    assert (settings.beats.method, settings.read.leads) == ("zero_crossing", ("II", "2"))
    assert (settings.read.fs, settings.run.papers) == (250.5, "none")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("beats.metod=default", "Did you mean beats.method?"),
        ("fragmentaton.method=haar", "Did you mean fragmentation.method?"),
        ("beats.method=zero_crosing", "Did you mean zero_crossing?"),
        ("abnormal.method=xyz", "Choose from: default, std, mad, hmad"),
        ("run.workers=0", "run.workers cannot be '0'.*greater than or equal to 1"),
        ("read.fs=nan", "read.fs cannot be 'nan'"),
        ("beats.method", "stage.key=value"),
    ],
)
def test_a_mistake_is_refused_with_advice(override, message):
    with pytest.raises(SettingsError, match=message):
        load_settings(overrides=[override])


@pytest.mark.parametrize("content", [b"beats: [", b"- a list", b"beats: zero_crossing", b"\xff\xfe\x00"])
def test_an_unreadable_file_is_named(tmp_path, content):
    (tmp_path / "mine.yaml").write_bytes(content)
    with pytest.raises(SettingsError, match=r"mine\.yaml"):
        load_settings(tmp_path / "mine.yaml")


def test_a_set_of_settings_is_named_by_what_changes_results():
    def recipe(*overrides):
        return Recipe(load_settings(overrides=overrides))

    assert recipe("run.workers=3", "fetch.retries=1").settings_id == recipe().settings_id
    changed = recipe("read.leads=II,V1", "abnormal.method=mad")
    assert changed.settings_id != recipe().settings_id
    assert changed.changes == ["read.leads=II,V1", "abnormal.method=mad"]
    assert recipe(*changed.changes).settings_id == changed.settings_id


def test_every_setting_is_described():
    assert [name for name, field in setting_fields().items() if not field.description] == []


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252", "utf-8-sig"])
def test_a_file_is_read_in_any_encoding(tmp_path, encoding):
    (tmp_path / "settings.toml").write_bytes('[read]\r\nunit = "µV"\r\n'.encode(encoding))
    assert load_settings(tmp_path / "settings.toml").read.unit == "uV"
