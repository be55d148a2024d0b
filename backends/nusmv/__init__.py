"""Writing SMV, running NuSMV and reading its output."""
