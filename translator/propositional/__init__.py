"""Propositional models and formulas, which is all that an explicit checker sees."""
