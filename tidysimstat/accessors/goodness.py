"""Tests of fit."""

__all__: list[str] = []
