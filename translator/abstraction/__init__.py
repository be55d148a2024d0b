"""The tuned explorer, which builds finite abstract systems."""
