import struct
import subprocess
import sys

import h5py
import numpy as np
import pytest
import pyuff
import soundfile
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.opening import open_recording

SIGNAL = np.random.default_rng(4).uniform(-0.9, 0.9, (500, 2)).round(4)
TIME = np.arange(len(SIGNAL)) / 8000
X, Y = SIGNAL.T.copy()


def write_sound(path, **options):
    soundfile.write(path, SIGNAL, 8000, **options)


def write_mat5(path):
    savemat(path, {"data": SIGNAL, "Fs": 8000})


def write_mat73(path, variables=None):
    """As MATLAB does: HDF5 after a block of text, with each matrix transposed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in (variables or {"data": SIGNAL, "setup/Rate": 8000.0}).items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["remark"] = np.full((900, 1), ord("x"), np.uint16)
        file["remark"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_tdms(path):
    properties = {"wf_increment": 1 / 8000, "unit_string": "g"}
    with TdmsWriter(path) as writer:
        for part in np.split(SIGNAL, 5):
            writer.write_segment(
                [ChannelObject("cut", n, part[:, i].copy(), properties) for i, n in enumerate("xy")]
            )


def write_uff(path, func_type=1):
    fields = {"type": 58, "binary": 0, "func_type": func_type, "x": TIME, "abscissa_spacing": 1}
    fields |= {"rsp_node": 1, "rsp_dir": 1, "ref_node": 0, "ref_dir": 0}
    fields |= {f"{axis}_spec_data_type": 0 for axis in ("abscissa", "ordinate", "orddenom")}
    sets = [fields | {"id1": "x", "data": X}, fields | {"id1": "y", "data": Y}]
    pyuff.UFF(str(path)).write_sets(sets, mode="add")


def write_lvm(path, second_step="1,25E-4"):
    text = (
        "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\nMulti_Headings\tYes\n"
        "X_Columns\tNo\n***End_of_Header***\t\n"
    )
    for part, step in zip(np.split(SIGNAL, 2), ("1,25E-4", second_step), strict=True):
        text += (
            f"\t\nChannels\t2\t\t\nSamples\t250\t250\t\nY_Unit_Label\tg\tg\t\n"
            f"Delta_X\t{step}\t{step}\t\n***End_of_Header***\t\t\t\nX_Value\tx\ty\tComment\n"
        )
        text += "".join(f"\t{x}\t{y}\n" for x, y in part).replace(".", ",")
    path.write_text(text)


WRITERS = {
    "cut.wav": lambda path: write_sound(path, subtype="PCM_24"),
    "rf64.wav": lambda path: write_sound(path, subtype="PCM_24", format="RF64"),
    "cut.flac": lambda path: write_sound(path, subtype="PCM_24"),
    "v5.mat": write_mat5,
    "v73.mat": write_mat73,
    "cut.tdms": write_tdms,
    "cut.uff": write_uff,
    "cut.lvm": write_lvm,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_signal_twice_whatever_its_name(tmp_path, read, name):
    WRITERS[name](tmp_path / name)
    recording, samples = read((tmp_path / name).rename(tmp_path / "cut.dat"))
    assert (recording.rate_hz, recording.warnings) == (pytest.approx(8000), [])
    np.testing.assert_allclose(samples, SIGNAL, atol=1e-6)
    np.testing.assert_array_equal(np.vstack([b.samples for b in recording.blocks()]), samples)
    assert [path.name for path in tmp_path.iterdir()] == ["cut.dat"]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0, 0.01, 0.41, 0.7])
def test_each_format_is_refused_when_cut_off(tmp_path, read, capfd, name, share):
    path = tmp_path / name
    WRITERS[name](path)
    kept = path.read_bytes()[: int(path.stat().st_size * share)]
    path.write_bytes(kept[: kept.rfind(b"\n") + 4] if name.endswith("lvm") else kept)
    with pytest.raises(SourceError, match="cut off" if share else "empty") as refusal:
        read(path)
    assert "\n" not in str(refusal.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("stored", "step"),
    [
        ((SIGNAL * 128 + 128).astype(np.uint8), 2**-7),
        ((SIGNAL * 2**15).astype(np.int16), 2**-15),
        ((SIGNAL * 2**31).astype(np.int32), 2**-31),
        (SIGNAL.astype(np.float32), 2**-24),
    ],
)
def test_wav_full_scale_is_one(tmp_path, read, stored, step):
    wavfile.write(tmp_path / "cut.wav", 8000, stored)
    np.testing.assert_allclose(read(tmp_path / "cut.wav")[1], SIGNAL, rtol=0, atol=step)


def test_a_wav_written_to_a_pipe_is_not_cut_off(tmp_path, save, read):
    wavfile.write(tmp_path / "cut.wav", 8000, (SIGNAL * 2**15).astype(np.int16))
    content = bytearray((tmp_path / "cut.wav").read_bytes())
    for offset in (4, 40):
        struct.pack_into("<I", content, offset, 0xFFFF_FFFF)
    assert len(read(save(content, "piped.wav"))[1]) == len(SIGNAL)


@pytest.mark.parametrize(
    "variables",
    [
        {"data": SIGNAL.T, "dt": 1 / 8000},
        {"t": TIME, "x": X, "y": Y, "rpm": 6000},
        {"data": np.column_stack([TIME, SIGNAL])},
        {"run": {"time": TIME, "signals": {"values": SIGNAL, "label": "force"}}},
        {"run": {"x": X, "y": Y, "sampling_rate": 8000}, "range": [-5, 5]},
        {"x": X, "y": Y, "t": (TIME + 500).astype(np.float32), "fs": 8000},
    ],
)
def test_mat_variables_as_labs_arrange_them(tmp_path, read, variables):
    savemat(tmp_path / "cut.mat", variables, do_compression=True)
    recording, samples = read(tmp_path / "cut.mat")
    assert recording.rate_hz == pytest.approx(8000)
    np.testing.assert_array_equal(samples, SIGNAL)


def test_a_shorter_variable_is_left_out_until_asked_for(tmp_path, read):
    path = tmp_path / "cut.mat"
    write_mat73(path, {"force": X, "run/sound": Y[:100], "fs": 8000.0})
    recording = open_recording(path)
    assert recording.channels == ("force",)
    assert "'run.sound'" in recording.warnings[0]
    np.testing.assert_array_equal(read(path, channels=["sound"])[1][:, 0], Y[:100])
    with pytest.raises(SourceError, match="differ in length"):
        open_recording(path, channels=["sound", "force"])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": X}, "--rate"),
        ({"x": X, "fs": 8000, "rate": 300}, "--rate"),
        ({"note": "no data", "spectrum": X + 1j * Y}, "no real vector"),
    ],
)
def test_a_mat_file_that_lacks_something(tmp_path, variables, message):
    savemat(tmp_path / "cut.mat", variables)
    with pytest.raises(SourceError, match=message):
        open_recording(tmp_path / "cut.mat")


def test_a_uff_spectrum_is_not_taken_for_a_recording(tmp_path):
    write_uff(tmp_path / "cut.uff", func_type=2)
    with pytest.raises(SourceError, match="no time response"):
        open_recording(tmp_path / "cut.uff")


def test_lvm_segments_at_different_rates_are_not_joined(tmp_path, read):
    write_lvm(tmp_path / "cut.lvm", second_step="1E-3")
    with pytest.raises(SourceError, match="line 268 starts a segment"):
        read(tmp_path / "cut.lvm")


def test_text_is_read_without_the_other_formats_libraries(save):
    script = (
        "import sys, pathlib; from firmware_bridge.recordings.opening import open_recording;"
        "open_recording(pathlib.Path(sys.argv[1]), rate_hz=2000); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, save("Fx\n1.5\n-2.5\n")]
    loaded = set(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"scipy", "h5py", "soundfile", "nptdms", "pyuff", "lvm_read"}
