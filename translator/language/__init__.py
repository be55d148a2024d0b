"""Reading and checking `.dcds` files."""
