"""The ways to decide a property. Each pairs one kind of model with its checkers, behind `protocol.py`."""
