"""From a spec to results: runs the portfolio of engines, replays their runs, and warns of vacuity."""
