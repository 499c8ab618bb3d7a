"""The paper's figures (data/paper.json), held against what a database knows."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from product import ROOT, Answer, ask

PAPER: dict[str, Any] = json.loads((ROOT / "data" / "paper.json").read_text())


@dataclass
class Comparison:
    """One target of a row of Figures 2 to 5."""

    figure: int
    steps: int
    lower: int
    ours: Answer

    @property
    def name(self) -> str:
        prime = "'" if self.ours["multiple"] else ""
        return f"tau{prime}({self.ours['target']})"

    @property
    def verdict(self) -> str:
        lower, upper = self.ours["lower"], self.ours["upper"]
        if lower > self.steps or (upper is not None and upper < self.lower):
            return "contradicted"
        if lower > self.lower or (upper is not None and upper < self.steps):
            return "improved"
        return "same" if (lower, upper) == (self.lower, self.steps) else "not reached"


def bounds_text(lower: int, upper: int | None) -> str:
    if upper is None:
        return f">= {lower}"
    return str(lower) if lower == upper else f"{lower} to {upper}"


def options(row: dict[str, Any]) -> list[str]:
    return ["--multiple"] if row["multiple"] else []


def compare(database: Path, row: dict[str, Any], stored: bool = False) -> list[Comparison]:
    """With `stored`, the results that slpdb carries have no say."""
    answers = ask(database, "tau", row["targets"], "--stored" if stored else "--time=0", *options(row))
    return [Comparison(row["figure"], row["steps"], row["lower"], answer) for answer in answers]


def program_fault(database: Path, row: dict[str, Any]) -> str | None:
    """What is amiss with a row's program as printed, for the row's largest target."""
    target = row["targets"].split("..")[-1]
    checked = ask(database, "check", "--target", target, *options(row), text=row["program"], may_fail=True)[0]
    if not checked["valid"]:
        alone = ask(database, "check", text=row["program"])[0]
        if row["multiple"]:
            return f"wrong: the largest factorial that divides its value is {alone['factorial']}!"
        return f"wrong: it gives {alone['value']}"
    return "; ".join(note.split(";")[0] for note in checked["notes"]) or None
