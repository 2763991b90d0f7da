"""Drills: a hidden event, what the PMUs report of it, and fair marks for a trainee's answer."""
