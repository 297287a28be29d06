"""The words of the Progress sheet, which its writer and its reader share."""

SHEET = "Progress"
STATUS_DATE = "Status date"
TITLE = "Progress since the last plan"

JOB, SHOP, EMERGENCIES = "Job", "Shop", "Emergencies now"
SHOWN = (JOB, "Description", SHOP, "Estimate", "Last known")
"""Columns that are there to be read."""
WORK = ("Status", "Hours done", "Hours left")
FINISHED = "Finished on"
ORDER = ("Vendor", "Ordered on", "Expected back")
"""Columns to fill in. Each has the name and the meaning of a column of Jobs."""
