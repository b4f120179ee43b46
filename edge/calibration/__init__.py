"""Guiding a wearer through the blocks that a model is trained on."""
