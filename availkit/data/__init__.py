"""Outage logs, fitting, and the published tables."""
