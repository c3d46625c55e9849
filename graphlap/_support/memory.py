"""How much memory this process may use."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def memory_limit() -> int:
    """The bytes that this process may use: the machine's memory, or its cgroup's limit if that is less."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _limit_files():
        try:
            limits.append(int(file.read_text()))
        except (OSError, ValueError):  # no such file, or the word "max"
            continue
    return min(limits)


def _limit_files() -> Iterator[Path]:
    """Where a limit may be set: in the process's own cgroup, and in each one above it.

    A container may see only its own part of the tree. Its limit is then in the topmost file.
    """
    try:
        lines = _MEMBERSHIP.read_text(errors="surrogateescape").splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers:  # cgroup v2
            top, name = _CGROUPS, "memory.max"
        elif "memory" in controllers.split(","):  # cgroup v1
            top, name = _CGROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            yield top / folder / name
