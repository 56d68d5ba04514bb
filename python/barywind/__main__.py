"""The `barywind` command, which hands its process over to the program that comes with the library."""

import os
import signal
import sys

from ._library import LIBRARY_PATH


def main() -> None:
    """Runs the program with this process's arguments, and does not return."""
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(LIBRARY_PATH.with_name("barywind"), ["barywind", *sys.argv[1:]])


if __name__ == "__main__":
    main()
