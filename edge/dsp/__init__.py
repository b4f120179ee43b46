"""Signal conditioning in plain numpy, as matrices that act on one step of samples at a time."""
