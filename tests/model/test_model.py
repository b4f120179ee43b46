import os

import numpy as np
import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import EdgeError
from edge.model import container, load_model
from edge.model.model import parse_model
from edge.model.validation import Validation


def test_a_saved_model_is_plain_onnx_and_loads_as_it_was(model, model_path):
    onnx.checker.check_model(model_path)
    assert {"format_version", "recipe", "channels"} <= {p.key for p in onnx.load(model_path).metadata_props}
    loaded, means = load_model(model_path), np.array(model.card.familiar.means)
    assert loaded.card == model.card
    assert (loaded.probabilities(means) == model.probabilities(means)).all()


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255))
def test_any_damage_is_refused(model, share, flip):
    content = bytearray(model.to_bytes())
    at = int(share * len(content))
    with pytest.raises(EdgeError):
        parse_model(bytes(content[:at]), "cut")
    content[at] ^= flip
    with pytest.raises(EdgeError):
        parse_model(bytes(content), "garbled")


def test_a_newer_format_is_refused_with_the_mend(model):
    graph, metadata = container.split(model.to_bytes())
    with pytest.raises(EdgeError, match=r"format 99, newer .* Upgrade"):
        parse_model(container.join(graph, metadata | {"format_version": "99"}), "next")


def test_a_full_disk_leaves_the_old_model_whole(model, model_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    before = model_path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(EdgeError, match="disk is full"):
        model.with_card(validation=Validation()).save(model_path)
    assert model_path.read_bytes() == before
    assert list(model_path.parent.iterdir()) == [model_path]
