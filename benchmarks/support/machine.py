"""The hardware and the build that the figures belong to."""

import os
import platform
import sys
from pathlib import Path

from gateway import build
from gateway.errors import UserError
from pitbook.load.wire import requests


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def is_compiled():
    return build.is_compiled() and not requests.__file__.endswith(".py")


def require_compiled(or_warn):
    if is_compiled():
        return
    problem = f"the build in {Path(build.__file__).parents[1]} is INTERPRETED, wholly or in part"
    if not or_warn:
        raise UserError(f"{problem}; install a compiled one, or pass --interpreted to measure this")
    print(f"WARNING: {problem}. These are not Pitbook's real figures.", file=sys.stderr)


def describe():
    return {
        "cpu": _cpu(),
        "cores": cores(),
        "memory_gib": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30, 1),
        "system": platform.platform(),
        "python": platform.python_version(),
        "pitbook": f"{build.version()} {'compiled' if is_compiled() else 'INTERPRETED'}",
        "load_average_before": round(os.getloadavg()[0], 2),
    }


def _cpu():
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
