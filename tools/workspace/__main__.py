"""Entry point of ./run."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    try:
        from workspace.prepare import main

        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        print("\nrun: interrupted. The same command continues from here.", file=sys.stderr)
        sys.exit(130)
