"""Turns a portable EEG headset into task states on MQTT."""

import os

__version__ = "0.1.0"

# onnxruntime reads this when it is imported, and every path to that import passes here.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
