"""The spreads that a real overhaul has, for the template and for the stressed chance."""

GROWTH_SD = 0.25
"""How much the common factor on an overhaul's hours differs between overhauls.

It comes from the back-test on real projects (docs/backtest.md), in which 20% and 25% do about
equally well and 15% is too little. This is the safer of the two.
"""

LEAD_TIME_SPREAD = 0.2
"""A lead time's SD over its mean. This is an assumption: there are no data on vendors."""
