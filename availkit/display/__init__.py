"""Plots, diagrams and controls."""
