"""Syntactic tests that certify a spec as bounded."""
