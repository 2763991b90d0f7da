"""The one network map: its elements, and the paint that pages put on it."""
