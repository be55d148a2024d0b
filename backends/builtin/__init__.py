"""The built-in checker for the μ-calculus and LTL."""
