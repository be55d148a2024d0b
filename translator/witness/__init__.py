"""From paths of a propositional model to replayed runs of the spec."""
