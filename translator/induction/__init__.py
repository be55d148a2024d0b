"""What the search for an inductive invariant needs, apart from a solver."""
