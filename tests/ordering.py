"""The order in which test files are handed out, so that no process is left waiting. No test depends on it."""

from collections import defaultdict

# The first compiles the whole solver. Meanwhile the second process takes these, which do not need it.
FIRST = (
    "tests/solvers/literature/test_every_method.py",
    "tests/solvers/kernel/test_bounds.py",
    "tests/dashboard/shell/test_safe_defaults.py",
    "tests/study/",
    "tests/emissions/",
    "tests/support/",
)


def in_running_order(items):
    """After `FIRST` come the files with browser tests, then with slow ones. The quick ones even out the end."""
    markers = defaultdict(set)
    for item in items:
        markers[item.path].update(marker.name for marker in item.iter_markers())

    def rank(item):
        first = next((number for number, start in enumerate(FIRST) if item.nodeid.startswith(start)), len(FIRST))
        return first, "browser" not in markers[item.path], "slow" not in markers[item.path]

    return sorted(items, key=rank)
