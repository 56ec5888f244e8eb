"""Exact, limiting and simulated laws of the test statistics."""
