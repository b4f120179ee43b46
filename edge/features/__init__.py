"""Pure functions from a window of shape (rows, samples) to features; one module a family."""
