"""Push samples in, get frames out, and adapt a model to them. No I/O and no clock."""

from edge.engine.engine import Engine, Frame

__all__ = ["Engine", "Frame"]
