"""`python -m jaxga` is the `jaxga` command."""

import sys

from jaxga.cli import main

if __name__ == "__main__":
    sys.exit(main())
