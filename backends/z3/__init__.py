"""Z3 as a back end."""
