"""What goes out, and when we decide. Imports `models` only."""
