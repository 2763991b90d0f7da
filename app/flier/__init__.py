"""FLiER: find what just changed in a power grid from a few phasor measurement units."""
