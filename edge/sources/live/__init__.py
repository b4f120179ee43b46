"""Headsets as they stream: the drivers, and the child process that they run in."""
