"""The tasks behind the public functions, one module for each. The commands are built on them."""
