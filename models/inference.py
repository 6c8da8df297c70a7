"""Running an ONNX model on one thread, with telemetry off."""

import os
from typing import TypeAlias

# Must be set before the import: onnxruntime reports usage by default, on Linux too.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

from models.errors import ModelError

# onnx's own default opset is newer than onnxruntime accepts.
OPSET = {"": 17, "ai.onnx.ml": 3}

Session: TypeAlias = onnxruntime.InferenceSession


def open_session(model: bytes, name: str) -> Session:
    """Load a serialised model. `name` says in the error which one is damaged."""
    options = onnxruntime.SessionOptions()
    # The models are tiny: a thread pool would spend longer waking than working.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    try:
        return Session(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no base class
        raise ModelError(f"{name} is not a usable ONNX model; restore it or fit it anew") from error
