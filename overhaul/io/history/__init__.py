"""`fit`: a shop's emergencies, and the bias, spread and growth of estimates, from past work."""

from overhaul.io.history.fitting import Fit, ShopFit, fit
from overhaul.io.history.showing import fit_to_json, show_fit, write_fit

__all__ = ["Fit", "ShopFit", "fit", "fit_to_json", "show_fit", "write_fit"]
