"""`python -m adm` is the `adm` command."""

import sys

from adm.cli import main

if __name__ == "__main__":
    sys.exit(main())
