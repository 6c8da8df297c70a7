"""NumPy and plain HDF5 files."""

import h5py
import numpy as np
import pytest

from firmware_bridge.errors import SourceError

SIGNAL = np.random.default_rng(0).integers(-900, 900, (40_000, 2)).astype(float)
TIME_S = np.arange(len(SIGNAL)) / 8000
RECORDS = np.rec.fromarrays([TIME_S, *SIGNAL.T], names="time,fx,fy")


@pytest.mark.parametrize(
    "array",
    [SIGNAL, SIGNAL.T, np.asfortranarray(SIGNAL), SIGNAL.astype(">i2"), SIGNAL[None], SIGNAL[:, 0]],
)
def test_an_array_in_any_order_and_type(tmp_path, read, array):
    np.save(tmp_path / "a.npy", array)
    recording, samples = read((tmp_path / "a.npy").rename(tmp_path / "a"), rate_hz=8000)
    assert (recording.channels[0], recording.warnings) == ("channel 1", [])
    np.testing.assert_array_equal(samples, SIGNAL[:, : array.size // len(SIGNAL)])


@pytest.mark.parametrize("array", [RECORDS, np.column_stack([TIME_S, SIGNAL])])
def test_an_arrays_time_column_gives_the_rate(tmp_path, read, array):
    np.save(tmp_path / "a.npy", array)
    recording, samples = read(tmp_path / "a.npy")
    assert recording.rate_hz == 8000
    np.testing.assert_array_equal(samples, SIGNAL)


def test_a_pickle_is_never_run(tmp_path, read):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    np.save(tmp_path / "a.npy", np.array([Marker()] * 20))
    with pytest.raises(SourceError, match="pickle"):
        read(tmp_path / "a.npy", rate_hz=8000)
    assert not (tmp_path / "ran").exists()


def test_an_array_that_is_cut_off_or_no_signal_is_refused(tmp_path, read, save):
    np.save(tmp_path / "a.npy", SIGNAL)
    with pytest.raises(SourceError, match="cut off"):
        read(save((tmp_path / "a.npy").read_bytes()[:-9], "b.npy"), rate_hz=8000)
    for array in (SIGNAL * 1j, np.ones((300, 300)), np.ones((20, 3, 3)), np.ones((0, 2)), 5.0):
        np.save(tmp_path / "a.npy", array)
        with pytest.raises(SourceError, match="no real vector"):
            read(tmp_path / "a.npy", rate_hz=8000)


@pytest.mark.parametrize(
    "write",
    [
        lambda file: file.create_dataset("a", data=SIGNAL).attrs.create("fs", 8000),
        lambda file: (file.create_dataset("g/a", data=SIGNAL.T), file.attrs.create("dt", 1 / 8000)),
        lambda file: file.update(x=SIGNAL[:, 0], y=SIGNAL[:, 1], sample_rate=8000, note="dry"),
        lambda file: file.update(x=SIGNAL[:, 0], y=SIGNAL[:, 1], t=TIME_S),
        lambda file: file.create_dataset("log", data=RECORDS, compression="gzip"),
        lambda file: (file.update(a=SIGNAL, dt=0.125), file["dt"].attrs.create("unit", "ms")),
    ],
)
def test_hdf5_however_it_states_its_rate(tmp_path, read, write):
    with h5py.File(tmp_path / "a.dat", "w") as file:
        write(file)
        file["itself"], file["alias"] = file, h5py.SoftLink("/a")
        file.create_dataset("never written", (10**12,), "f8", chunks=(1000,))
    recording, samples = read(tmp_path / "a.dat")
    assert (recording.rate_hz, recording.warnings) == (8000, [])
    np.testing.assert_array_equal(samples, SIGNAL)


@pytest.mark.parametrize("how", ["link", "soft link to a link", "virtual", "raw"])
def test_hdf5_leads_to_no_other_file(tmp_path, read, how):
    other, path = str(tmp_path / "other"), tmp_path / "a.h5"
    with h5py.File(other, "w") as file:
        file["x"] = SIGNAL
    with h5py.File(path, "w") as file:
        if how == "virtual":
            layout = h5py.VirtualLayout(SIGNAL.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "x", SIGNAL.shape)
            file.create_virtual_dataset("x", layout)
        elif how == "raw":
            file.create_dataset("x", (500,), "u1", external=[(other, 0, 500)])
        elif how == "link":
            file["x"] = h5py.ExternalLink(other, "x")
        else:
            file["far"], file["x"] = h5py.ExternalLink(other, "/"), h5py.SoftLink("/far/x")
        assert file["x"][:].any()
    with pytest.raises(SourceError, match="stored in other files"):
        read(path, rate_hz=8000)
    with h5py.File(path, "a") as file:
        file.create_dataset("own", data=SIGNAL[:99, 0]).attrs["units"] = "N"
    recording, samples = read(path, rate_hz=8000)
    assert (recording.channels, recording.units, len(samples)) == (("own",), ("N",), 99)
    assert "stored in other files" in recording.warnings[0]
