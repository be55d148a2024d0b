"""From a spec to results: tries the engines in order, replays their runs, and doubts their passes."""
