"""The search for good candidates. `searching.Search` is the way in."""
