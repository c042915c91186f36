"""`python -m packhunt`."""

import sys

from packhunt.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
