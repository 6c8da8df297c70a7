import numpy as np
import pytest

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.opening import open_recording

N = np.arange(200)
NOISE = np.random.default_rng(3).normal(size=(9, len(N))).round(3)
BASE = {"Time (s)": N / 2000, "Fx (N)": NOISE[0], "Fy (N)": NOISE[1]}


@pytest.fixture
def columns(save):
    def write(table):
        rows = [table, *zip(*table.values(), strict=True)]
        return save("".join(",".join(map(str, row)) + "\n" for row in rows))

    return write


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("Indicator (dB)", N // 50 % 2, "held constant"),
        ("Score", NOISE[2], "no unit"),
        ("Note", ["fine"] * len(N), "no numbers"),
        ("Spindle (rpm)", 3000 + NOISE[2], "not a vibration"),
        ("Table (mm)", 50 - N * 0.01, "one way"),
    ],
)
def test_what_is_no_signal_is_left_out_by_name(columns, name, values, reason):
    recording = open_recording(columns(BASE | {name: values}))
    (warning,) = recording.warnings
    assert recording.channels == ("Fx", "Fy")
    assert all(part in warning for part in (name.split()[0], reason, "--channels"))


def test_a_dead_sensor_is_kept_for_the_monitor_to_report(columns):
    assert open_recording(columns(BASE | {"Fz (N)": N * 0})).channels == ("Fx", "Fy", "Fz")


def test_a_torque_called_t_is_not_the_time(columns):
    recording = open_recording(columns({"T": NOISE[0], "F": NOISE[1]}), rate_hz=2000)
    assert recording.channels == ("T", "F")


def test_the_finest_of_several_time_columns_is_used(columns):
    recording = open_recording(columns({"No": N + 1, "Clock": ["09:15:00"] * len(N)} | BASE))
    assert (recording.rate_hz, recording.channels) == (2000, ("Fx", "Fy"))


@pytest.mark.parametrize("name", ["Fy", "fy", "FY (N)", "Fy [N]", " fy_n ", "2"])
def test_channels_are_picked_by_name_or_number(columns, read, name):
    recording, samples = read(columns(BASE | {"Score": NOISE[2]}), channels=["score", name])
    assert (recording.channels, recording.warnings) == (("Score", "Fy"), [])
    np.testing.assert_array_equal(samples.T, NOISE[[2, 1]])


def test_brackets_stay_in_names_that_need_them(columns):
    path = columns({"Force (X)": NOISE[0], "Force (Y)": NOISE[1]})
    assert open_recording(path, rate_hz=2000).channels == ("Force (X)", "Force (Y)")


@pytest.mark.parametrize(
    ("name", "message"), [("Fxx", "did you mean 'Fx'"), ("3", "from 1 to 2"), ("0", "from 1 to 2")]
)
def test_an_unknown_channel_is_refused_with_the_choices(columns, name, message):
    with pytest.raises(SourceError, match=message):
        open_recording(columns(BASE), channels=[name])


def test_nine_channels_need_a_choice(columns):
    path = columns({f"a{number}": values for number, values in enumerate(NOISE)})
    with pytest.raises(SourceError, match="up to 8 with --channels"):
        open_recording(path, rate_hz=2000)
    assert open_recording(path, rate_hz=2000, channels=["9"]).channels == ("a8",)


def test_control_characters_do_not_leave_the_file(columns):
    recording = open_recording(columns({"Fx\x1b[31m": NOISE[0]}), rate_hz=2000)
    assert recording.channels[0].isprintable()
