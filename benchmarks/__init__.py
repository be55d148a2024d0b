"""Times dcds2smv side by side with models written by hand for Rumur and NuSMV. Start with run.py."""
