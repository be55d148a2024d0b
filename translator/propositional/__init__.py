"""Propositional models and formulas, and the translation prop() into them."""
