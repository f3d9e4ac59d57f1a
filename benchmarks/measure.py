"""Timing and memory."""

import statistics
import subprocess
import sys
import time


def medians(rounds, *tasks, rest=0.0):
    """The median seconds of each task. They take turns, so a slow spell of the machine hits all alike.

    `rest` lets the threads of one task, which libraries leave spinning, stop before the next is timed.
    """
    times = [[] for _ in tasks]
    for turn in range(rounds + (rounds > 1)):
        for task, taken in zip(tasks, times, strict=True):
            time.sleep(rest)
            start = time.perf_counter()
            result = task()
            seconds = time.perf_counter() - start
            del result
            # With several rounds, the first only warms up.
            if turn or rounds == 1:
                taken.append(seconds)
    return [statistics.median(taken) for taken in times]


def peak_megabytes(statement):
    """The peak resident memory of a new Python process. Linux only."""
    report = "print(next(x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')))"
    code = f"import ndmmf\n{statement}\n{report}"
    return int(subprocess.check_output([sys.executable, "-W", "ignore", "-c", code])) * 1024 / 1e6


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.{1 if seconds < 0.1 else 0}f} ms"
