"""A system of constants, described by its facts and not by a list of its states."""
