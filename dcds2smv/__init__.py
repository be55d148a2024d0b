"""Verify data-centric dynamic systems."""

__version__ = "0.1.0"
