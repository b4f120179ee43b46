"""Push samples in, get rhythms of clenches and blinks out; no model, no I/O and no clock."""

from edge.gestures.reader import Gesture, GestureReader, Pulse
from edge.gestures.sites import why_unseen

__all__ = ["Gesture", "GestureReader", "Pulse", "why_unseen"]
