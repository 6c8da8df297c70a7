"""A model folder: `model.onnx`, and `model.json` to say what goes in and what comes out."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from models.arrays import Floats
from models.errors import ModelError
from models.forces.learning.prediction import Errors, Prediction, predict

_FORMAT, _VERSION = "stillcut-forces", 1
_CARD, _GRAPH = "model.json", "model.onnx"
_ROWS_NAMED = 5


class Card(BaseModel):
    """What a model is for, and how good it is."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    method: str
    rows: int
    inputs: dict[str, tuple[float, float]] = Field(min_length=1)
    """The least and greatest value trained on, in the order of the graph's columns."""
    outputs: list[str] = Field(min_length=1)
    held_out: dict[str, Errors]
    units: dict[str, str] = {}
    """Those that the table stated."""
    hybrid: dict[str, float | str] | None = None
    """For a graph that gives coefficients: what was the same for every cut, such as `teeth`."""


def ranges(names: Sequence[str], x: Floats) -> dict[str, tuple[float, float]]:
    return {name: (float(c.min()), float(c.max())) for name, c in zip(names, x.T, strict=True)}


@dataclass(frozen=True)
class SavedModel:
    card: Card
    graph: bytes

    def predict(self, x: Floats) -> Prediction:
        prediction = predict(self.graph, x, _GRAPH)
        if not np.isfinite(prediction.values).all():
            raise ModelError("some inputs are too large to predict from; check their units")
        return prediction

    def range_warnings(self, x: Floats) -> list[str]:
        """A line for each input that leaves the range that was trained on."""
        warnings = []
        for (name, (low, high)), column in zip(self.card.inputs.items(), x.T, strict=True):
            outside = np.flatnonzero((column < low) | (column > high))
            if len(outside):
                rows = ", ".join(f"{column[i]:g} in row {i + 1}" for i in outside[:_ROWS_NAMED])
                more = f" and {len(outside) - _ROWS_NAMED} more" * (len(outside) > _ROWS_NAMED)
                found = rows + more if len(x) > 1 else f"{column[0]:g}"
                warnings.append(
                    f"{name} is outside the training range, {low:g} to {high:g}: {found}"
                )
        return warnings

    def save(self, folder: Path) -> None:
        check_replaceable(folder)
        header = {"format": _FORMAT, "version": _VERSION, "onnx_sha256": _digest(self.graph)}
        text = json.dumps(header | self.card.model_dump(mode="json"), indent=2)
        folder.mkdir(parents=True, exist_ok=True)
        # Both are whole before either replaces an earlier model's, so a full disk loses nothing.
        card, graph = (folder / f"{name}.tmp" for name in (_CARD, _GRAPH))
        try:
            card.write_text(text + "\n", encoding="utf-8")
            graph.write_bytes(self.graph)
            card.replace(folder / _CARD)
            graph.replace(folder / _GRAPH)
        finally:
            card.unlink(missing_ok=True)
            graph.unlink(missing_ok=True)

    @classmethod
    def load(cls, folder: Path) -> Self:
        document = _read_card(folder)
        if document is None:
            raise ModelError(f"{folder} holds no force model; make one with 'stillcut forces fit'")
        if document.get("version") != _VERSION:
            raise ModelError(
                f"{folder} has format version {document.get('version')}, and this Stillcut reads "
                f"{_VERSION}; upgrade it, or fit the model anew"
            )
        graph = (folder / _GRAPH).read_bytes()
        if document.get("onnx_sha256") != _digest(graph):
            raise ModelError(f"{folder / _GRAPH} is damaged or another model's; fit the model anew")
        try:
            card = Card.model_validate(document)
            predict(graph, np.ones((1, len(card.inputs)))).values.reshape(len(card.outputs))
        except Exception as error:  # onnxruntime's errors share no base class
            raise ModelError(f"{folder / _CARD} is damaged; fit the model anew") from error
        return cls(card, graph)


def check_replaceable(folder: Path) -> None:
    """Refuse a place where saving would overwrite anything but an earlier force model."""
    taken = folder.is_file() or (folder / _CARD).exists() or (folder / _GRAPH).exists()
    if taken and _read_card(folder) is None:
        raise ModelError(f"{folder} holds something other than a force model; name a new folder")


def _read_card(folder: Path) -> dict[str, object] | None:
    try:
        document = json.loads((folder / _CARD).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return document if isinstance(document, dict) and document.get("format") == _FORMAT else None


def _digest(graph: bytes) -> str:
    return hashlib.sha256(graph).hexdigest()
