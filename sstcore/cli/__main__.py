import sys

from sstcore.cli import main

sys.exit(main())
