"""What PMUs observe: placement, readings, noise, simulation and recordings."""
