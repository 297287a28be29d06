"""The Excel add-in: its VBA source, how it is built and installed, and what its buttons do.

The macros are thin. They leave a request in a folder (`exchange`), start the planner with the
folder's number, and look for the answer once a second. All else happens in `buttons`.
"""
