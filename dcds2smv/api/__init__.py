"""The public functions and results. They only adapt arguments and results."""
