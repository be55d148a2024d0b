"""The files that people take to a checker of their own, and the traces that they bring back."""
