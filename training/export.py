"""A fitted classifier as an ONNX graph, and the proof that it gives the same answers."""

import warnings

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import convert_sklearn
from skl2onnx.common.data_types import FloatTensorType

from edge.base.arrays import Array
from edge.errors import EdgeError
from edge.model import Model
from edge.model.model import INPUT, OUTPUT
from training.classifier import Classifier, duel_matrix
from training.network import GeneticNetwork
from training.probability import Sigmoid

# The graph computes in 32 bits.
MAX_PROBABILITY_ERROR = 2e-3
_OPSETS = {"": 17, "ai.onnx.ml": 3}


Part = tuple[dict[str, Array], list[onnx.NodeProto]]


def _logits(scores: str, mixing: Array, sigmoid: Sigmoid) -> Part:
    constants = {"slopes": sigmoid.slope * mixing, "offsets": sigmoid.offsets}
    node = helper.make_node("Gemm", [scores, *constants], ["logits"])
    return {name: value.astype(np.float32) for name, value in constants.items()}, [node]


def _svm_logits(labels: int, sigmoid: Sigmoid) -> Part:
    # Each node costs more time than its arithmetic, and two labels have no worst duel to find.
    if labels == 2:
        return _logits("raw", duel_matrix(labels), sigmoid)
    constants, last = _logits("scores", np.eye(labels), sigmoid)
    constants["duels"] = duel_matrix(labels).astype(np.float32)
    constants["by_label"] = np.array([-1, labels, labels - 1], dtype=np.int64)
    return constants, [
        helper.make_node("MatMul", ["raw", "duels"], ["margins"]),
        helper.make_node("Reshape", ["margins", "by_label"], ["label_margins"]),
        helper.make_node("ReduceMin", ["label_margins"], ["scores"], axes=[2], keepdims=0),
        *last,
    ]


def _network_logits(network: GeneticNetwork, sigmoid: Sigmoid) -> Part:
    constants, last = _logits("scores", np.eye(len(network.classes_)), sigmoid)
    return constants | {name: values.T for name, values in network.layers_._asdict().items()}, [
        helper.make_node("Gemm", ["raw", "hidden_weights", "hidden_biases"], ["hidden_sums"]),
        helper.make_node("Sigmoid", ["hidden_sums"], ["hidden"]),
        helper.make_node("Gemm", ["hidden", "output_weights", "output_biases"], ["output_sums"]),
        helper.make_node("Sigmoid", ["output_sums"], ["scores"]),
        *last,
    ]


def export_graph(classifier: Classifier, sigmoid: Sigmoid, feature_count: int) -> bytes:
    """features → chosen columns → skl2onnx's pipeline → a score a label → probabilities."""
    pipeline, labels = classifier.pipeline, classifier.label_count
    is_network = isinstance(pipeline[-1], GeneticNetwork)
    is_selective = len(classifier.columns) < feature_count
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        model = convert_sklearn(
            pipeline[:-1] if is_network else pipeline,
            name="eeg-edge",
            initial_types=[
                ("chosen" if is_selective else INPUT, FloatTensorType([None, len(classifier.columns)]))
            ],
            options=None if is_network else {id(pipeline[-1]): {"zipmap": False}},
            target_opset=_OPSETS,
        )
    graph = model.graph
    # The last output is the scaled features, or an SVM's raw margins, which skl2onnx calls probabilities.
    for node in graph.node:
        node.output[:] = ["raw" if name == graph.output[-1].name else name for name in node.output]
    constants, scoring = (
        _network_logits(pipeline[-1], sigmoid) if is_network else _svm_logits(labels, sigmoid)
    )
    if is_selective:
        constants["columns"] = classifier.columns.astype(np.int64)
        graph.node.insert(0, helper.make_node("Gather", [INPUT, "columns"], ["chosen"], axis=1))
    graph.initializer.extend(numpy_helper.from_array(value, name) for name, value in constants.items())
    if graph.node[-1].output == ["label"]:
        del graph.node[-1]
    graph.node.extend([*scoring, helper.make_node("Softmax", ["logits"], [OUTPUT], axis=1)])
    del graph.input[:], graph.output[:], model.opset_import[:]
    graph.input.append(helper.make_tensor_value_info(INPUT, TensorProto.FLOAT, [None, feature_count]))
    graph.output.append(helper.make_tensor_value_info(OUTPUT, TensorProto.FLOAT, [None, labels]))
    model.opset_import.extend(helper.make_opsetid(domain, version) for domain, version in _OPSETS.items())
    onnx.checker.check_model(model)
    return model.SerializeToString()


def check_parity(model: Model, expected: Array, features: Array) -> float:
    """The largest difference from scikit-learn's probabilities; too large a one is refused."""
    error = float(np.abs(model.probabilities(features) - expected).max())
    if not error <= MAX_PROBABILITY_ERROR:
        raise EdgeError(
            f"The ONNX export differs from scikit-learn by {error:.2g} in probability, so it was not "
            "written. Upgrade skl2onnx and onnxruntime, or choose another recipe."
        )
    return error
