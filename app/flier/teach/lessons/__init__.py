"""Lessons: TOML files of steps, each a scenario with text whose figures the engine computes."""
