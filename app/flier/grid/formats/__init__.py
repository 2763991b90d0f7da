"""One reader a file format. Each returns an unsolved grid, or raises an error that says why not."""
