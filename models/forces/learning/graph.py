"""Writing an ONNX graph as arithmetic.

A fitted model exists only as such a graph, so what is validated is exactly what is saved.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import helper, numpy_helper

from models.inference import OPSET


@dataclass(frozen=True)
class Tensor:
    """A matrix of doubles in a graph, with a row for each row of the table."""

    name: str
    nodes: list[onnx.NodeProto] = field(default_factory=list, repr=False)
    """Those of the whole graph so far, shared by all its tensors."""

    def apply(self, operator: str, *others: "Tensor | ArrayLike", **attributes: Any) -> "Tensor":
        """The result of an ONNX operator on this tensor and `others`."""
        operands = [other if isinstance(other, Tensor) else self._fix(other) for other in others]
        return self._add_node(operator, [self, *operands], **attributes)

    def _fix(self, value: ArrayLike) -> "Tensor":
        return self._add_node("Constant", [], value=numpy_helper.from_array(np.asarray(value)))

    def _add_node(self, operator: str, operands: list["Tensor"], **attributes: Any) -> "Tensor":
        name = f"{operator}_{len(self.nodes)}"
        inputs = [operand.name for operand in operands]
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return Tensor(name, self.nodes)

    def __add__(self, other: "Tensor | ArrayLike") -> "Tensor":
        return self.apply("Add", other)

    def __mul__(self, other: "Tensor | ArrayLike") -> "Tensor":
        return self.apply("Mul", other)

    def __matmul__(self, other: ArrayLike) -> "Tensor":
        return self.apply("MatMul", other)

    def squared_length(self) -> "Tensor":
        return (self * self).apply("ReduceSum", [1])

    def squared_distances(self, points: np.ndarray) -> "Tensor":
        """From each row to each of `points`."""
        expanded: Tensor = (
            self @ (-2 * points.T) + self.squared_length() + np.sum(points**2, axis=1)
        )
        return expanded.apply("Max", 0.0)


class Estimate(NamedTuple):
    value: Tensor
    deviation: Tensor | None = None


Formula = Callable[[Tensor], Estimate]
"""What a method learns: how to get from standardised inputs to standardised outputs."""


def serialise(source: Tensor, inputs: int, results: Mapping[str, Tensor], outputs: int) -> bytes:
    """The model that computes the named `results` from `source`."""

    def declare(name: str, columns: int) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, onnx.TensorProto.DOUBLE, ["rows", columns])

    naming = [helper.make_node("Identity", [t.name], [name]) for name, t in results.items()]
    graph = helper.make_graph(
        source.nodes + naming,
        "forces",
        [declare(source.name, inputs)],
        [declare(name, outputs) for name in results],
    )
    opsets = [helper.make_opsetid("", OPSET[""])]
    model = helper.make_model_gen_version(graph, opset_imports=opsets, producer_name="stillcut")
    return bytes(model.SerializeToString())
