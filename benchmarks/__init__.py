"""How fast the planner is, beside Ciw and SimPy. Run `python -m benchmarks --help`."""
