"""A model bundle: a folder with the two ONNX networks and a manifest that says what they expect."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from models.arrays import Floats
from models.control.symptom import INPUT_NAMES
from models.detection.features import FEATURE_NAMES, FEATURE_VERSION
from models.errors import ModelError
from models.inference import Session, open_session

SHIPPED = Path(__file__).with_name("shipped")
CLASSES = ("idle", "stable", "chatter")

_FORMAT_VERSION = 1
_MANIFEST, _PNN, _RBF = "manifest.json", "pnn.onnx", "rbf.onnx"
_REMEDY = "build it again with 'stillcut train', or use the shipped models"
_EXPECTED = {
    "feature_version": FEATURE_VERSION,
    "pnn_inputs": list(FEATURE_NAMES),
    "pnn_classes": list(CLASSES),
    "rbf_inputs": list(INPUT_NAMES),
}


class Bundle:
    """The two networks, ready to run. Without a folder, the ones that ship with Stillcut."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or SHIPPED
        self.manifest = self._read_manifest()
        self._pnn = self._open(_PNN, len(FEATURE_NAMES))
        self._rbf = self._open(_RBF, len(INPUT_NAMES))

    def classify(self, features: Floats) -> tuple[list[float], float]:
        """The probability of each of `CLASSES`, and how strange the window is (see `PNN`)."""
        probabilities, strangeness = self._pnn.run(
            None, {"rows": features[None].astype(np.float32)}
        )
        return probabilities[0].tolist(), strangeness.item()

    def chances(self, corrections: Floats) -> Floats:
        """For each row of `correction_inputs`, the chance that it cures the chatter."""
        (chance,) = self._rbf.run(None, {"rows": corrections.astype(np.float32)})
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
            version, manifest["sha256"] = manifest["format_version"], dict(manifest["sha256"])
        except (ValueError, TypeError, KeyError):
            raise ModelError(f"{self._folder / _MANIFEST} is damaged; {_REMEDY}") from None
        if version != _FORMAT_VERSION:
            raise ModelError(
                f"the bundle {self._folder} has format {version}, and this Stillcut reads "
                f"{_FORMAT_VERSION}; upgrade Stillcut"
            )
        for key, expected in _EXPECTED.items():
            if manifest.get(key) != expected:
                raise ModelError(
                    f"the bundle {self._folder} was trained on other features than this Stillcut "
                    f"computes (its {key} differs); {_REMEDY}"
                )
        return manifest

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
    manifest = {"format_version": _FORMAT_VERSION, **provenance, "sha256": digests, **_EXPECTED}
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
