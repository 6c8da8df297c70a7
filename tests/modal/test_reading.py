import math

import numpy as np
import pytest
import pyuff

from firmware_bridge.errors import SourceError
from firmware_bridge.frf.reading import read_frf
from firmware_bridge.frf.units import Units, parse_units
from models.modal.response import receptance
from models.process import Mode

FREQUENCY = np.arange(0.0, 1000, 10)
TRUE = receptance([Mode("x", 500, 0.04, 1e7)], FREQUENCY)
MOBILITY = TRUE * 1j * math.tau * FREQUENCY
ACCELERANCE = MOBILITY * 1j * math.tau * FREQUENCY


def rows(*columns, separator="\t"):
    return "".join(
        separator.join(f"{v:.8e}" for v in row) + "\n" for row in zip(*columns, strict=True)
    )


def parts(values, separator="\t"):
    return rows(FREQUENCY, values.real, values.imag, separator=separator)


@pytest.fixture
def read(tmp_path):
    def read_text(text, units=None):
        (tmp_path / "tap.txt").write_text(text, encoding="utf-8")
        return read_frf(tmp_path / "tap.txt", units and parse_units(units))

    return read_text


def assert_true(tap):
    assert tap.frequency_hz == pytest.approx(FREQUENCY[1:])
    np.testing.assert_allclose(tap.m_per_n, TRUE[1:], rtol=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("µm/N", Units(1e-6, 0)),
        ("(mm/s)/N", Units(1e-3, 1)),
        ("m/(N·s)", Units(1, 1)),
        ("m/s²/N", Units(1, 2)),
        ("m s^-2/N", Units(1, 2)),
        ("(1/N)*(m/s\ufffd)", Units(1, 2)),
        ("g/N", Units(9.80665, 2)),
        ("in/lbf", Units(0.0254 / 4.4482216152605, 0)),
        ("mV/N", None),
        ("N/m", None),
    ],
)
def test_units(text, expected):
    assert parse_units(text) == expected


LAYOUTS = {
    "CutPro": parts(TRUE).replace("\n", "\tFreq\tHz\tReal\tm/N\tImag\tReal\n", 1),
    "LMS": "X axis unit\tHz\nY axis unit\tg/N\nSensitivity\t0.23 mV/N\n"
    + parts(ACCELERANCE / 9.80665),
    "mobility": "f (Hz),Re (mm/s/N),Im (mm/s/N)\n" + parts(MOBILITY * 1e3, ","),
    "decimal commas": "Freq [Hz];Real [m/N];Imag [m/N]\n" + parts(TRUE, ";").replace(".", ","),
    "other columns": "Imag (m/N)\tCoherence\tReal (m/N)\tFrequency (kHz)\n"
    + rows(TRUE.imag, FREQUENCY * 0 + 1, TRUE.real, FREQUENCY / 1e3),
    "polar": "Frequency (Hz)\tMagnitude (m/N)\tPhase (deg)\n"
    + rows(FREQUENCY, abs(TRUE), np.angle(TRUE, deg=True)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_text_layouts(read, layout):
    assert_true(read(LAYOUTS[layout]))


def test_given_units_serve_bare_columns_and_overrule_aloud(read):
    assert_true(read(parts(ACCELERANCE), "m/s2/N"))
    assert "overrules" in read(LAYOUTS["CutPro"], "mm/N").warnings[0]


REFUSED = {
    "--units": parts(TRUE),
    "magnitude and phase": rows(FREQUENCY, abs(TRUE), np.angle(TRUE)),
    "phase has no unit": LAYOUTS["polar"].replace(" (deg)", ""),
    "decibels": LAYOUTS["polar"].replace("m/N", "dB"),
    "2 columns": rows(FREQUENCY, abs(TRUE)),
    "not Hz": "Time (s)\tA\tB\n" + parts(TRUE),
    "does not rise after 990": LAYOUTS["LMS"] + parts(TRUE),
    "all zero": "# m/N\n" + parts(TRUE * 0),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_known_is_not_guessed(read, cause):
    with pytest.raises(SourceError, match=cause):
        read(REFUSED[cause])


def write_uff(path, *responses, system=()):
    common = {
        **{"type": 58, "binary": 0, "func_type": 4, "x": FREQUENCY, "data": ACCELERANCE},
        **{"rsp_node": 1, "rsp_dir": 1, "ref_node": 1, "ref_dir": 1, "abscissa_spacing": 1},
        **{
            "abscissa_spec_data_type": 18,
            "ordinate_spec_data_type": 12,
            "orddenom_spec_data_type": 13,
        },
        **{"ordinate_axis_units_lab": "m/s^2", "orddenom_axis_units_lab": "N"},
    }
    sets = [*system, *(common | response for response in responses)]
    pyuff.UFF(str(path)).write_sets(sets, "add")
    return path


def test_uff_gives_its_only_direct_response_or_the_one_asked_for(tmp_path):
    path = write_uff(tmp_path / "tap.unv", {"rsp_node": 2, "data": -ACCELERANCE}, {})
    assert_true(read_frf(path))
    assert "cross response" in read_frf(path, record=1).warnings[0]


def test_uff_with_two_direct_responses_asks_which(tmp_path):
    path = write_uff(tmp_path / "tap.uff", {"id1": "tip X"}, {"id1": "tip Y"})
    with pytest.raises(SourceError, match=r"2: tip Y.*--record"):
        read_frf(path)


def test_uff_without_labels_needs_a_system_of_units(tmp_path):
    bare = {"ordinate_axis_units_lab": "NONE", "orddenom_axis_units_lab": "NONE"}
    with pytest.raises(SourceError, match="--units"):
        read_frf(write_uff(tmp_path / "bare.uff", bare))
    mm = {
        "type": 164,
        "units_code": 9,
        "length": 1e3,
        "force": 1.0,
        "temp": 1.0,
        "temp_offset": 0.0,
    }
    assert_true(
        read_frf(write_uff(tmp_path / "mm.uff", bare | {"data": ACCELERANCE * 1e3}, system=[mm]))
    )


def test_real_files(recordings):
    cutpro = read_frf(recordings / "frf/FRFX.frf")
    assert (len(cutpro.m_per_n), cutpro.m_per_n[0].real) == (8000, 2.046386380801e-07)
    lms = read_frf(recordings / "frf/FRF1y3y.txt")
    assert lms.m_per_n[-1] * -((math.tau * 1600) ** 2) == pytest.approx(0.147246183 * 9.80665)
    assert "cross response" in lms.warnings[0]
    uff = read_frf(recordings / "formats/non_ascii_header.uff")
    assert uff.m_per_n[0].real * -((math.tau * 0.195313) ** 2) == pytest.approx(-5.99924e-02)
    with pytest.raises(SourceError, match="no complete frequency response"):
        read_frf(recordings / "formats/Sample_UFF58b_bin.uff")
