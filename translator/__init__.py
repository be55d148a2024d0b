"""From a spec to a propositional model, and from its paths back to runs. Knows no checker."""
