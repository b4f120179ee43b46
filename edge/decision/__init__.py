"""From each frame's probabilities to a state that does not flicker."""
