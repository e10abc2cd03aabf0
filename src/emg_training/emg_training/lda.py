"""Linear discriminant analysis, and its export to ONNX."""

from copy import deepcopy

import numpy as np
from numpy.typing import NDArray
from skl2onnx import to_onnx
from skl2onnx.common.data_types import FloatTensorType
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from emg_signal.arrays import Float32s
from emg_training.recipe import LdaSettings

# Old enough for every onnxruntime that the stack supports.
_OPSETS = {"": 17, "ai.onnx.ml": 3}


def fit_lda(features: Float32s, labels: NDArray[np.str_], settings: LdaSettings) -> Pipeline:
    """Priors are equal: how long a gesture was recorded says nothing of how often it is meant."""
    count = len(np.unique(labels))
    lda = LinearDiscriminantAnalysis(
        solver="lsqr", shrinkage=settings.shrinkage, priors=np.full(count, 1 / count)
    )
    return make_pipeline(StandardScaler(), lda).fit(features.astype(np.float64), labels)


def export_onnx(pipeline: Pipeline) -> bytes:
    if len(pipeline.classes_) == 2:
        # For the score d, skl2onnx gives softmax(-d, d), where scikit-learn gives sigmoid(d).
        pipeline = deepcopy(pipeline)
        pipeline[-1].coef_ /= 2
        pipeline[-1].intercept_ /= 2
    graph = to_onnx(
        pipeline,
        name="emg_stack",
        initial_types=[("features", FloatTensorType([None, pipeline.n_features_in_]))],
        options={"zipmap": False},
        target_opset=_OPSETS,
    )
    # The converter lists these in an order that changes from run to run.
    graph.opset_import.sort(key=lambda opset: opset.domain)
    return bytes(graph.SerializeToString())
