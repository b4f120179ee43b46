"""A whole default frame beside two peers, each on a window of four channels at 250 Hz."""

import common
import numpy as np
from brainflow import data_filter, ml_model
from common import FOUR, RATE_HZ
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from edge.admin.bench import frame_seconds
from edge.sources.live.brainflow_reader import board_shim
from edge.sources.simulated.wearer import Wearer

data_filter.files = ml_model.files = board_shim.files
blocks = Wearer(FOUR, RATE_HZ, seed=1).blocks(("rest", "arithmetic") * 50, 4)
windows = np.array([block.chunks[0].samples for block in blocks])
riemann = make_pipeline(Covariances(), TangentSpace(), SVC()).fit(windows, [block.label for block in blocks])
mindfulness = ml_model.MLModel(
    ml_model.BrainFlowModelParams(ml_model.BrainFlowMetrics.MINDFULNESS, ml_model.BrainFlowClassifiers(0))
)
mindfulness.prepare()
model = common.simulated_model()
# With its mains filters on, BrainFlow refuses fewer samples than this.
window = Wearer(FOUR, RATE_HZ, seed=1).read(1172)


def brainflow_frame() -> None:
    mindfulness.predict(data_filter.DataFilter.get_avg_band_powers(window, [0, 1, 2, 3], RATE_HZ, True)[0])


share = common.race(
    {
        "eeg-edge, raw samples to decision": lambda: frame_seconds(model, RATE_HZ, 100),
        "BrainFlow, get_avg_band_powers + MLModel": lambda: common.time_calls(brainflow_frame, 100),
        "pyRiemann, covariance + tangent space + SVC": lambda: common.time_calls(
            lambda: riemann.predict(windows[:1]), 100
        ),
    }
)
common.judge("Share of the faster peer's time", share, 0.5)
