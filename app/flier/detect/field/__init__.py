"""Ranking by likelihood, under the field model: errors, regimes, bad data and pairs."""
