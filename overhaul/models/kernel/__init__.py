"""The compiled discrete-event simulator. `models.cell` translates a package for it."""
