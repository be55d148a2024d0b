"""Petri nets, with or without data: from PNML to a spec, and from its runs back to the net."""
