"""What an exploration must track and observe for some properties. It is decided before anything is explored."""
