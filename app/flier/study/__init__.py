"""Scenarios, sweeps, placement and drills, as plain functions."""
