"""Writing for the mCRL2 tools, running them and reading their evidence."""
