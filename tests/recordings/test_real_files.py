import numpy as np
import pytest

from firmware_bridge.recordings.table import read_table


@pytest.mark.parametrize(
    ("name", "rate_hz", "shape", "unit"),
    [
        ("sound/Stable.wav", 48_000, (373_760, 2), ""),
        ("acceleration/daqdata_1_s7400ap05-15f450.mat", 12_800, (401_920, 1), ""),
        ("formats/f416_a100.lvm", 10_000, (65_000, 4), "Volts"),
        ("formats/short.lvm", 25_600, (10, 2), "Newtons"),
        ("formats/raw1.tdms", 50_000, (2000, 7), "Volts"),
        ("formats/Sample_UFF58b_bin.uff", 65_536, (79_292, 1), "Pa"),
    ],
)
def test_files_from_real_programs(recordings, read, name, rate_hz, shape, unit):
    recording, samples = read(recordings / name)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    assert (samples.shape, recording.units[0], recording.warnings) == (shape, unit, [])


@pytest.mark.parametrize(
    ("name", "rate_hz", "header_lines"),
    [
        ("force/6-n6000f300ap3ae25.csv", 10_000, 20),
        ("acceleration/EBI_T25_0p25IN_6900RPM.csv", 1651, 1),
    ],
)
def test_real_text_agrees_with_numpy(recordings, read, name, rate_hz, header_lines):
    recording, samples = read(recordings / name)
    expected = np.loadtxt(recordings / name, delimiter=",", skiprows=header_lines)
    assert recording.rate_hz == rate_hz
    np.testing.assert_array_equal(samples, expected[:, 1:4])


@pytest.mark.parametrize(
    ("name", "rows", "top_hz"),
    [
        ("FRFX.frf", 8001, 8000),
        ("FRF1y3y.txt", 1025, 1600),
        ("Point_1_Channel_1_CH1.txt", 5001, 5000),
    ],
)
def test_real_frequency_responses(recordings, name, rows, top_hz):
    table = read_table(recordings / "frf" / name)
    assert len(table.names) == 3
    np.testing.assert_allclose(table.numbers(0), np.linspace(0, top_hz, rows))
