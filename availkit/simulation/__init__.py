"""Compiled event loops, random streams and confidence intervals."""
