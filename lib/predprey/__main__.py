import sys

from predprey.cli import main

sys.exit(main())
