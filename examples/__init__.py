"""Example specs, which `dcds2smv examples` copies out."""
