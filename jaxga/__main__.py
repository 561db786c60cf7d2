"""`python -m jaxga` is the `jaxga` command."""

import os
import sys

if __name__ == "__main__":
    # `python -m` would import from the current folder, which may be a stranger's results.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]

    from jaxga.cli import main

    sys.exit(main())
