"""Plain conversion constants. Time has no built-in unit: choose one and keep to it.

>>> from availkit import units
>>> 48 / units.HOURS_PER_YEAR  # two days, in years
0.00547...
"""

MINUTES_PER_HOUR = 60
HOURS_PER_DAY = 24
HOURS_PER_WEEK = 168
HOURS_PER_MONTH = 730
HOURS_PER_YEAR = 8760
DAYS_PER_YEAR = 365

__all__ = [
    "DAYS_PER_YEAR",
    "HOURS_PER_DAY",
    "HOURS_PER_MONTH",
    "HOURS_PER_WEEK",
    "HOURS_PER_YEAR",
    "MINUTES_PER_HOUR",
]
