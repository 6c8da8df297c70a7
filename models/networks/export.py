"""skl2onnx converters for the two networks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from onnx import TensorProto
from skl2onnx import convert_sklearn, update_registered_converter
from skl2onnx.common.data_types import FloatTensorType

from models.inference import OPSET
from models.networks.kernels import KernelLayer
from models.networks.pnn import PNN
from models.networks.rbf import RBFNetwork


def to_onnx(network: PNN | RBFNetwork) -> bytes:
    """A model from `rows` to `probabilities` and `strangeness` (PNN), or to `chance` (RBF)."""
    rows = [("rows", FloatTensorType([None, network.n_features_in_]))]
    model = convert_sklearn(network, type(network).__name__, rows, target_opset=OPSET)
    serialised: bytes = model.SerializeToString()
    return serialised


class _Graph:
    """Adds nodes by name; an operand that is not a name becomes a constant."""

    def __init__(self, scope: Any, container: Any) -> None:
        self._scope, self._container = scope, container

    def __call__(self, op: str, *operands: str | ArrayLike, to: str = "", **attributes: Any) -> str:
        output: str = to or self._scope.get_unique_variable_name(op)
        inputs = [x if isinstance(x, str) else self._constant(x) for x in operands]
        name = self._scope.get_unique_operator_name(op)
        self._container.add_node(op, inputs, output, name=name, op_version=None, **attributes)
        return output

    def _constant(self, value: ArrayLike) -> str:
        array = np.asarray(value)
        kind = TensorProto.INT64 if array.dtype.kind == "i" else TensorProto.FLOAT
        name: str = self._scope.get_unique_variable_name("constant")
        self._container.add_initializer(name, kind, array.shape, array.ravel().tolist())
        return name

    def kernel_terms(self, layer: KernelLayer, rows: str) -> tuple[str, str]:
        """The log kernels are the first, a column per centre, less half of the second.

        Each node costs microseconds however little it does, so constants are folded here.
        """
        placed = layer.centres @ layer.metric
        points = self("Gemm", rows, layer.metric, -layer.mean @ layer.metric)
        nearness = self("Gemm", points, placed.T, -(placed**2).sum(axis=1) / 2)
        return nearness, self("ReduceSumSquare", points, axes=[1])


def _convert_pnn(scope: Any, operator: Any, container: Any) -> None:
    pnn, node = operator.raw_operator, _Graph(scope, container)
    probabilities, strangeness = (output.full_name for output in operator.outputs)
    nearness, length = node.kernel_terms(pnn.layer_, operator.inputs[0].full_name)
    # Softmax works in the log domain, and is blind to the term that all kernels share.
    shares = node("Softmax", node("Add", nearness, pnn.log_weights_), axis=1)
    node("MatMul", shares, np.eye(len(pnn.classes_))[pnn.pattern_class_], to=probabilities)
    nearest, scale = node("ReduceMax", nearness, axes=[1]), 1 / pnn.reach_**2
    squared = node("Gemm", nearest, [[-2 * scale]], length, beta=scale)
    node("Sqrt", node("Relu", squared), to=strangeness)


def _convert_rbf(scope: Any, operator: Any, container: Any) -> None:
    rbf, node = operator.raw_operator, _Graph(scope, container)
    nearness, length = node.kernel_terms(rbf.layer_, operator.inputs[0].full_name)
    units = node("Exp", node("Sub", nearness, node("Mul", length, [0.5])))
    node("Sigmoid", node("MatMul", units, rbf.weights_[:, None]), to=operator.outputs[0].full_name)


def _register(network: type, convert: Any, outputs: tuple[str, ...]) -> None:
    def parse(scope: Any, model: Any, inputs: Any, custom_parsers: Any = None) -> Any:
        operator = scope.declare_local_operator(network.__name__, model)
        operator.inputs = inputs
        for name in outputs:
            operator.outputs.append(scope.declare_local_variable(name, FloatTensorType()))
        return operator.outputs

    def set_shapes(operator: Any) -> None:
        for output in operator.outputs:
            output.type = FloatTensorType([None, None])

    update_registered_converter(network, network.__name__, set_shapes, convert, parser=parse)


_register(PNN, _convert_pnn, ("probabilities", "strangeness"))
_register(RBFNetwork, _convert_rbf, ("chance",))
