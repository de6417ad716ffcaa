"""These tests are for Windows' own Python. Elsewhere `.ci/run` runs them under Wine."""

import sys

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]
