"""Batched numerical methods that SciPy offers only for one problem at a time."""
