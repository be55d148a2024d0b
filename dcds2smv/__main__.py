"""Lets `python -m dcds2smv` stand for the command."""

from dcds2smv.commands.main import main

if __name__ == "__main__":
    main()
