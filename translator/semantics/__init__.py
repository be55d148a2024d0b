"""The plain interpreter: the meaning of the language, written to be checked by eye."""
