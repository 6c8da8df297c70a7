"""The [daq] section's own rules."""

import pytest

from edge.config.loading import load_config
from edge.errors import UsageError


@pytest.fixture
def load(tmp_path):
    def load(keys, port="COM3"):
        (tmp_path / "mill.toml").write_text(f'[daq]\nport = "{port}"\n{keys}')
        return load_config(tmp_path / "mill.toml").daq

    return load


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ("baud = 115200", "baud 115200 is too low .* use 240600 or more"),
        ('protocol = "framed"\nrate_hz = 51200', "baud 921600 is too low"),
        ("baud = 250000\ntachometer = {low = 1, high = 2}", "4 columns"),
        ("gain = [1, 2]", "gain has 2 values for 3 channels"),
        ("gain = 0", "gain of 0"),
        ("offset = nan", "finite"),
        ('channels = ["a", "a"]', "name of its own"),
        ("tachometer = {low = 3, high = 2}", "low must be under high"),
        ("tachometer = {low = 1, high = 2, pulses = 2}", "did you mean pulses_per_rev"),
        ('protocol = "replay"', "needs rate_hz"),
        ('protocol = "replay"\ntachometer = {low = 1, high = 2}', "no tachometer"),
    ],
)
def test_settings_that_cannot_work_are_refused(load, keys, named):
    with pytest.raises(UsageError, match=named):
        load(keys)


@pytest.mark.parametrize(
    ("port", "protocol"),
    [("socket://127.0.0.1:7777", "text"), ("/dev/pts/999", "framed"), ("COM3", "dataq")],
)
def test_the_baud_rate_is_not_checked_where_it_means_nothing(load, port, protocol):
    assert load(f'protocol = "{protocol}"\nbaud = 9600', port).baud == 9600


def test_one_gain_serves_all_channels(load):
    assert load("gain = 500").gain == [500]
