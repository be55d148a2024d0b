"""Concrete runs, stepped by hand or at random through the plain interpreter."""
