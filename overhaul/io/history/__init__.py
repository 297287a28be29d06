"""`fit`: emergencies, the bias, spread and growth of estimates, and vendors, from past work.

`sources` and `columns` read a file, `orders`, `totals` and `returns` make a `past.History` of it,
and `records` makes one of review records. `fitting` gives the figures, and `showing` shows them.
"""

from overhaul.io.history.fitting import Fit, ShopFit, VendorFit, fit
from overhaul.io.history.showing import fit_to_json, show_fit, write_fit

__all__ = ["Fit", "ShopFit", "VendorFit", "fit", "fit_to_json", "show_fit", "write_fit"]
