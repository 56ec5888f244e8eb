"""Goodness-of-fit and validation tests for simulation studies."""
