"""Descriptions of systems. Nothing here solves anything."""
