"""What the times were measured on. People share it, so it names no host and no user."""

import os
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from resampcore._bench.jobs import PACKAGES
from resampcore._runtime._config import show_config
from resampcore._runtime._engine import available_cores


def _processor() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


def _memory() -> int | None:
    if "SC_PHYS_PAGES" not in getattr(os, "sysconf_names", ()):
        return None
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def description() -> dict[str, Any]:
    return {
        "processor": _processor(),
        "cores": available_cores(),
        "memory_bytes": _memory(),
        "config": show_config("dicts"),
        "peers": {package: _version(package) for package in PACKAGES.values()},
    }
