"""Runs a study in forked children, and kills each at the moment that a line of input names.

A line is `FOLDER PATTERN`: SIGKILL comes as a path that matches is about to be renamed or deleted.
"""

import os
import re
import signal
import sys

import heliomap
from support.studies import skip_pictures


def main():
    skip_pictures(setattr)
    heliomap.run(heliomap.Study(region="Malta", out="warm"))
    for line in sys.stdin:
        folder, pattern = line.split()
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue

        def watch(event, arguments, pattern=pattern):
            if event in ("os.rename", "os.remove") and re.search(pattern, repr(arguments[:2])):
                os.kill(os.getpid(), signal.SIGKILL)

        os.chdir(folder)
        sys.addaudithook(watch)
        heliomap.run("study.toml")
        os._exit(0)


if __name__ == "__main__":
    main()
