import sys

from gtlib.cli import main

sys.exit(main())
