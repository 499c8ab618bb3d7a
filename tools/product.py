"""Running slpdb from the Python tools."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Answer = dict[str, Any]


@cache
def binary() -> str:
    """$SLPDB, or else a fresh build of this checkout."""
    if "SLPDB" in os.environ:
        return os.environ["SLPDB"]
    script = 'source "$1/tools/setup.sh" && build_slpdb >&2 && realpath "$slpdb"'
    built = subprocess.run(["bash", "-c", script, "-", ROOT], stdout=subprocess.PIPE, text=True, check=False)
    if built.returncode != 0:
        sys.exit(built.returncode)
    return built.stdout.strip()


def ask(database: Path, *arguments: str, text: str = "", may_fail: bool = False) -> list[Answer]:
    """The JSON objects that a command prints, given `text` on its standard input."""
    command = [binary(), *arguments, "--db", str(database), "--format", "json", "--quiet"]
    ran = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if ran.returncode != 0 and not (may_fail and ran.returncode == 1):
        sys.exit(f"slpdb {' '.join(arguments)}: {ran.stderr.strip()}")
    return [json.loads(line) for line in ran.stdout.splitlines()]


def table(header: list[str], rows: list[list[str]]) -> str:
    """A Markdown table."""
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
