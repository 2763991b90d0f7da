"""The released names of `flier.teach.drills`."""
