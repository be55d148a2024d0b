"""A system of any size as first-order formulas: the model that a solver reads."""
