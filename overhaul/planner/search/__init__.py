"""The search for the cheapest selection. `solving.Solver` is the way in."""
