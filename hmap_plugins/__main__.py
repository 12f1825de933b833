"""`python -m hmap_plugins`, which is `hmap`."""

import sys

from hmap_plugins._cli import main

if __name__ == "__main__":
    sys.exit(main())
