"""`python -m emg_cli` is the `emg` command, for callers that cannot count on the PATH."""

import sys

from emg_cli.main import main

sys.exit(main())
