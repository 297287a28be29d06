"""What the commands of `overhaul.cli` share: their options, their outputs and the terminal."""
