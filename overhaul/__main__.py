"""Lets `python -m overhaul` stand for the command."""

from overhaul.cli import main

if __name__ == "__main__":
    main()
