"""Families with batched fits, the reading of ``dist``, and cells."""
