"""Cutting a spec down to what its properties can observe."""
