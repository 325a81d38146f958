import subprocess
import sys


def ecoroute(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "ecoroute_core.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=False, **options)
