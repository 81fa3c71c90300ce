import sys

from infra.operate import main

sys.exit(main())
