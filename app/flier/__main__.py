"""`python -m flier` is the `flier` command."""

import sys

from flier.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
