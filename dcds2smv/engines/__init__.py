"""The ways to decide a property. Each engine starts jobs, which `jobs.py` describes."""
