"""The table of docs/verifying.md: for each search in data/, what it proves and how to run it again."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from product import ROOT, ask, table


def runs(names: list[str]) -> list[list[str]]:
    """Factorials and primorials, in runs of consecutive ones."""
    primes = [n for n in range(2, 1000) if all(n % divisor for divisor in range(2, n))]
    successor = {f"{n}!": f"{n + 1}!" for n in range(1000)}
    successor |= {f"{p}#": f"{q}#" for p, q in pairwise(primes)}
    found: list[list[str]] = []
    for name in names:
        if found and successor.get(found[-1][-1]) == name:
            found[-1].append(name)
        else:
            found.append([name])
    return found


def ranges(names: list[str], joint: str) -> list[str]:
    return [run[0] if len(run) == 1 else run[0] + joint + run[-1] for run in runs(names)]


def core_hours(name: str, result: dict[str, Any]) -> str:
    if "record" not in result:
        return str(json.loads((ROOT / "data" / "core-hours.json").read_text())[name])
    searches = [result, result["second"]] if "second" in result else [result]
    return f"{sum(search['record']['core_seconds'] for search in searches) / 3600:.2g}"


def theorems(database: Path) -> str:
    rows = []
    for path in sorted((ROOT / "data" / "searches").glob("*/result.json")):
        name, result = path.parent.name, json.loads(path.read_text())["result"]
        hours = core_hours(name, result)
        job, answers = result["job"], ask(database / "none", "merge", str(path))
        tau = "tau'" if job["multiple"] else "tau"
        unreached = [answer["target"] for answer in answers if answer["upper"] is None]
        claims = [f"{tau} ≥ {job['steps'] + 1} for {', '.join(ranges(unreached, ' to '))}"] * bool(unreached)
        claims += [f"{tau} of each {'other ' * bool(unreached)}target"] * (len(unreached) < len(answers))
        command = ["slpdb search", *(f"'{run}'" for run in ranges([it["target"] for it in answers], ".."))]
        command += ["--multiple"] * job["multiple"] + [f"--steps {job['steps']}"]
        methods = answers[-1]["proved_by"]
        command += ["--double-check"] if len(methods) > 1 else [f"--method {job['method']}"]
        count = f"{int(answers[0]['sets']):,}" if unreached else ""
        proved_by = " and ".join(methods)
        rows.append([", and ".join(claims), f"`{' '.join(command)}`", hours, count, proved_by, name])
    return table(["theorem", "command", "core hours", "sets", "proved by", "in `data/searches/`"], rows)
