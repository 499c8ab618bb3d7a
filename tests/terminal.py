"""What needs a terminal or an interactive shell. Usage: terminal.py PATH_TO_SLPDB"""

import os
import pty
import re
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SLPDB = str(Path(sys.argv.pop(1)).resolve())
# These print their arguments, so that what a shell makes of an example can be compared.
STAND_INS = "".join(
    f'{name}() {{ printf "<%s>" {name} "$@" >> "$WORDS"; }}\n'
    for name in ["slpdb", "parallel", "tool", "cargo", "pip", "grep", "head", "tail", "cut"]
)


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def examples():
    """Every command line of the manual and of --help."""
    found = []
    for page in [ROOT / "README.md", ROOT / "data/README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text()
        for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
            found += block.splitlines()
        found += re.findall(r"^\$ (.*)", text, re.MULTILINE)
        found += [line for line in re.findall(r"`(slpdb [^`\n]*)`", text) if not re.search(r"[\[|]", line)]
    commands = re.findall(r"^  ([a-z]+) ", output_of(SLPDB, "--help"), re.MULTILINE)
    helps = [output_of(SLPDB, "help", name) for name in commands if name not in ("help", "slpdb")]
    for text in [output_of(SLPDB, "--help"), *helps]:
        found += re.findall(r"^  (.*\bslpdb .*)", text.partition("Example")[2], re.MULTILINE)
    return [re.sub(r"(^|(?<= ))(tools|\.ci|tests)/", "tool ", line) for line in found]


def words(shell, line):
    """The arguments that the stand-ins get when the line is typed after another."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("shards/0.json", "parts/0", "0.json", "words"):
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).touch()
        subprocess.run(
            shell,
            input=f"{STAND_INS}true earlier words\n{line}\n".encode(),
            cwd=folder,
            env={"PATH": os.environ["PATH"], "HOME": folder, "WORDS": f"{folder}/words"},
            capture_output=True,
            check=False,
            start_new_session=True,
        )
        # The commands of a pipe run in any order.
        return sorted(re.findall("<.*?>", Path(folder, "words").read_text().replace(folder, "")))


class Shells(unittest.TestCase):
    INTERACTIVE = (["bash", "--norc", "-i"], ["zsh", "-f", "-i", "-s"])

    def test_every_example_can_be_pasted(self):
        lines = examples()
        self.assertGreater(len(lines), 60)
        for line in set(lines):
            meant = words(["bash"], line)
            for shell in self.INTERACTIVE:
                with self.subTest(line=line, shell=shell[0]):
                    self.assertEqual(words(shell, line), meant)

    def test_an_unquoted_range_would_be_noticed(self):
        line = "slpdb tau 13!..22!"
        for shell in self.INTERACTIVE:
            self.assertNotEqual(words(shell, line), words(["bash"], line))

    def test_ctrl_c_saves_and_stops_a_loop(self):
        with tempfile.TemporaryDirectory() as folder:
            loop = 'for n in 1 2; do touch began-$n; "$0" search "25!" --steps 15 --out $n; done'
            shell, terminal = pty.fork()
            if shell == 0:
                os.chdir(folder)
                os.execvp("env", ["env", "--default-signal", "bash", "-c", loop, SLPDB])
            deadline = time.monotonic() + 60
            while not Path(folder, "1.checkpoint").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
            os.write(terminal, b"\x03")
            while not (ended := os.waitpid(shell, os.WNOHANG))[0] and time.monotonic() < deadline:
                time.sleep(0.05)
            os.close(terminal)
            self.assertEqual(sorted(os.listdir(folder)), ["1.checkpoint", "began-1"])
            self.assertEqual(os.waitstatus_to_exitcode(ended[1]), -2)


unittest.main()
