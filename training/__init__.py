"""Fitting, validating and exporting models. Needs the extra `train`."""

import edge  # noqa: F401  Turns off the telemetry of onnxruntime before skl2onnx can import it.
