"""The constants that tune deciding late, each with its reason.

The *allowance* is the chance of being late that the target allows: 5% for a target of 95%.
"""

WAITS = ((0.3, 1), (0.1, 1), (0.03, 1), (0.01, 1), (0, 1), (0, 0.85), (0, 0.6), (0, 0.3), (0, 0))
"""Ways to time linked orders, from late to early: the share of runs in which a return may hold up
its successors, and the part of the time until then that the order waits."""

FREE_RISK = 1e-4
"""What ordering later may add even when no risk is to spare: too little to show in a chance."""

UNUSED_RISK = 5e-4
"""What ordering later never uses, so that a plan does not end exactly on its target."""

TRACED_RUNS = 400
"""Enough runs to see when a return is needed in all but a hundredth of them."""

NOTICE = 1.0
"""Working hours that a review leaves for placing an order."""

MOST_REVIEWS = 1000
"""Keeps the calendar finite, however small `Review every` is."""

HELD_STARTS = 0.02
"""Of the allowance: what all starts of held jobs may risk. The stated chance leaves them out."""

BOLD_START, BOLD_SPENT = 0.25, 0.8
"""Of the allowance: what each start of a held job may risk while the account stays under so much.
This saves a quarter of the cost on the paper's sixth overhaul, whose shop would else stand idle."""

TRIFLE = 0.04
"""Of the allowance: a smaller balance in the account is noise, and raises no aim."""

MOST_SPENT = 0.9
"""Of the allowance: with more than this counted, only buying everything would reach the aim."""

NO_RISK = 0.002
"""Of the allowance: what a review's releases may add when none of it is left."""

NEW_ORDER = 0.01
"""The gain in chance for which the work order is changed, where the target is out of reach."""

MOST_TRIED = 30
"""Releases that are tried one by one, the dearest first, when not all of them can be had."""

ACCOUNT_EVENTS = 8e6
"""For each estimate in the account, about a third of a second. Its errors average out."""

ASIDE_EVENTS = 2e6
"""For each figure beside the chance: the stressed chance, a late vendor's, a cause's effect."""

WORTH_CHASING = 0.01
"""The gain in chance for which a vendor is named in what to do."""

NEW_GROWTH = 0.02
"""The change in the growth, or in its SD, that is worth naming as a cause."""

MOST_NAMED = 5
"""Causes, and late vendors with figures: as many as a meeting takes in."""
