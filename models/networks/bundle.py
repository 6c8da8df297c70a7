"""A model bundle: a folder with the two ONNX networks and a manifest that says what they expect."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from models.arrays import Floats, Ints
from models.control.symptom import INPUT_NAMES
from models.detection.observation import State
from models.detection.scales import FEATURE_NAMES, FEATURE_VERSION
from models.errors import ModelError
from models.inference import Session, open_session

SHIPPED = Path(__file__).with_name("shipped")
CLASSES: tuple[State, ...] = ("idle", "stable", "chatter")

_FORMAT_VERSION = 1
_MANIFEST, _PNN, _RBF = "manifest.json", "pnn.onnx", "rbf.onnx"
_REMEDY = "build it again with 'stillcut train', or use the shipped models"


class Bundle:
    """The two networks, ready to run. Without a folder, the ones that ship with Stillcut."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or SHIPPED
        self.manifest = self._read_manifest()
        self._features = self._columns("pnn_inputs", FEATURE_NAMES)
        self._inputs = self._columns("rbf_inputs", INPUT_NAMES)
        self._pnn = self._open(_PNN, len(self._features))
        self._rbf = self._open(_RBF, len(self._inputs))

    def classify(self, features: Floats) -> tuple[list[float], float]:
        """The probability of each of `CLASSES`, and how strange the window is (see `PNN`)."""
        rows = features[self._features][None].astype(np.float32)
        probabilities, strangeness = self._pnn.run(["probabilities", "strangeness"], {"rows": rows})
        return probabilities[0].tolist(), strangeness.item()

    def chances(self, corrections: Floats) -> Floats:
        """For each row of `correction_inputs`, the chance that it cures the chatter."""
        (chance,) = self._rbf.run(None, {"rows": corrections[:, self._inputs].astype(np.float32)})
        return np.asarray(chance[:, 0], np.float64)

    def _read(self, name: str) -> bytes:
        try:
            return (self._folder / name).read_bytes()
        except OSError as error:
            raise ModelError(
                f"cannot read {self._folder / name}: {error.strerror}; "
                "name a folder that 'stillcut train' wrote"
            ) from None

    def _read_manifest(self) -> dict[str, Any]:
        content = self._read(_MANIFEST)
        try:
            manifest = dict(json.loads(content))
            is_later = manifest["format_version"] > _FORMAT_VERSION
            is_later = is_later or manifest["feature_version"] > FEATURE_VERSION
            if not is_later:
                manifest["sha256"] = dict(manifest["sha256"])
        except (ValueError, TypeError, KeyError):
            raise ModelError(f"{self._folder / _MANIFEST} is damaged; {_REMEDY}") from None
        if is_later:
            raise ModelError(f"the bundle {self._folder} is from a later release; upgrade Stillcut")
        return manifest

    def _columns(self, key: str, computed: Sequence[str]) -> Ints:
        """Inputs go by name, so a bundle goes on working when a release adds features."""
        try:
            return np.array([computed.index(name) for name in self.manifest[key]], np.int64)
        except (ValueError, TypeError, KeyError):
            raise ModelError(
                f"the bundle {self._folder} was trained on other features than this Stillcut "
                f"computes (see its {key}); {_REMEDY}"
            ) from None

    def _open(self, name: str, inputs: int) -> Session:
        model, path = self._read(name), self._folder / name
        if hashlib.sha256(model).hexdigest() != self.manifest["sha256"].get(name):
            raise ModelError(f"{path} is not the file that its manifest describes; {_REMEDY}")
        session = open_session(model, str(path))
        if [(port.name, port.shape[1:]) for port in session.get_inputs()] != [("rows", [inputs])]:
            raise ModelError(f"{path} does not take the {inputs} features in use; {_REMEDY}")
        return session


def write_bundle(folder: Path, pnn: bytes, rbf: bytes, provenance: Mapping[str, Any]) -> None:
    """Store two exported networks, with the account of how they were made."""
    folder.mkdir(parents=True, exist_ok=True)
    networks = {_PNN: pnn, _RBF: rbf}
    for name, model in networks.items():
        (folder / name).write_bytes(model)
    digests = {name: hashlib.sha256(model).hexdigest() for name, model in networks.items()}
    manifest = {
        "format_version": _FORMAT_VERSION,
        **provenance,
        "sha256": digests,
        "feature_version": FEATURE_VERSION,
        "pnn_inputs": FEATURE_NAMES,
        "pnn_classes": CLASSES,
        "rbf_inputs": INPUT_NAMES,
    }
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
