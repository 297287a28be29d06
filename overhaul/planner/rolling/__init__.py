"""Deciding late: order-by times, holds, the review with its account of risk, and replay."""
