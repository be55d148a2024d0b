"""From the runs that engines find to replayed runs of the spec as written."""
