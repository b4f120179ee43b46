"""Samples in µV with their gaps, from headsets, recordings and the simulator."""
