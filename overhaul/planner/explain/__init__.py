"""Explaining a plan: what each lever gave, why it falls short, and what else would do."""
