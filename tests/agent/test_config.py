import re

import pytest

from tripseal_agent.config import TEMPLATE, Config, ensure_config, load_config
from tripseal_protocol.errors import TripsealError

TEXT = '# Zoë\'s car\nobd = "/dev/ttyUSB1"\ntrip_stop_s = 60\n'


def load(home, data):
    (home / "agent.toml").write_bytes(data)
    return load_config(home)


def test_no_file_means_the_defaults(tmp_path):
    assert load_config(tmp_path) == Config()


def test_the_template_shows_every_setting_at_its_default(tmp_path):
    uncommented = re.sub(r"(?m)^# (\w+ = )", r"\1", TEMPLATE)
    assert set(re.findall(r"(?m)^(\w+) =", uncommented)) == set(Config.__struct_fields__)
    config = load(tmp_path, uncommented.encode())
    for name in Config.__struct_fields__:
        assert getattr(Config(), name) in (None, (), getattr(config, name))  # unset ones show an example


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    config = load(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert config == Config(obd="/dev/ttyUSB1", trip_stop_s=60)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"alow_http = true", "did you mean allow_http"),
        (b"[car]\nx = 1", "the settings are obd"),
        (b"trip_stop_s = -1", "trip_stop_s"),
        (b"trip_stop_s = nan", "trip_stop_s"),
        (b"obd = /dev/ttyUSB0", "line 1"),
        (b'dongle_id = "Zo\xeb"', "save the file as UTF-8"),
        (b"obd = " + b"[" * 5000, "not valid TOML"),
        (b"#" * 100_000, "is over"),
    ],
    ids=["misspelt", "section", "range", "nan", "syntax", "code-page", "nested", "huge"],
)
def test_a_bad_file_is_refused_by_its_cause(tmp_path, data, message):
    with pytest.raises(TripsealError, match=message):
        load(tmp_path, data)


@pytest.mark.parametrize("rest", ["", "\nallow_http = false", "\n# allow_http = false\n"])
def test_opting_in_to_http_keeps_the_other_settings(tmp_path, rest):
    load(tmp_path, f'obd = "x"{rest}'.encode())
    ensure_config(tmp_path, allow_http=True)
    assert load_config(tmp_path) == Config(obd="x", allow_http=True)
