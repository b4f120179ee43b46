"""The model file and its verdict."""

from edge.model.model import Model, load_model

__all__ = ["Model", "load_model"]
