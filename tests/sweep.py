"""Runs `inistack file` over copies of real files, and prints counts. It fails if a write breaks a file.

    python3 tests/sweep.py BINARY DIRECTORY... [--every N]

Each file is listed. Then a value is set and set back, and a new key is set and removed. Both must restore the
bytes. Where the file's owner or an independent parser is at hand, it must see just the change that was meant.
"""
import argparse
import collections
import configparser
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

NESTED = {".toml", ".json", ".yaml", ".yml"}
FLAT = {".conf", ".ini", ".cfg", ".cnf", ".service", ".socket", ".timer", ".target", ".mount", ".desktop", ".properties", ".rc", ".env"}
VALUE = "swept"


class AnyTag(yaml.SafeLoader):
    """Takes the tags of other programs, as text."""


AnyTag.add_multi_constructor("!", lambda _loader, tag, node: f"!{tag} {node.value if isinstance(node.value, str) else ''}")


def output_of(*command: str) -> list[str]:
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout.splitlines()


def by_configparser(path: Path) -> dict[str, dict[str, str]]:
    parser = configparser.RawConfigParser(strict=False)
    parser.read(path)
    return {section: dict(parser[section]) for section in parser}


def by_glib(path: Path) -> dict[str, dict[str, str]]:
    from gi.repository import GLib

    file = GLib.KeyFile()
    file.load_from_file(str(path), GLib.KeyFileFlags.KEEP_TRANSLATIONS)
    return {group: {key: file.get_value(group, key) for key in file.get_keys(group)[0]} for group in file.get_groups()[0]}


def by_shell(path: Path) -> dict[str, str | None]:
    import dotenv

    output_of("sh", "-n", str(path))
    return dict(dotenv.dotenv_values(path, interpolate=False))


JUDGES: dict[str, Callable[[Path], Any]] = {
    "toml": lambda path: tomllib.loads(path.read_text("utf-8-sig")),
    "json": lambda path: json.loads(path.read_text("utf-8-sig")),
    "yaml": lambda path: list(yaml.load_all(path.read_text("utf-8-sig"), AnyTag)),
    "php": lambda path: json.loads(output_of("php", "-n", "-r", "echo json_encode(parse_ini_file($argv[1]));", str(path))[0]),
    "git": lambda path: dict(enumerate(output_of("git", "config", "-l", "-f", str(path)))),
    "python": by_configparser,
    "supervisor": by_configparser,
    "ansible": by_configparser,
    "desktop": by_glib,
    "env": by_shell,
    # No owner is known, or it reads only files that are in their places. Most readers agree with this one.
    "standard": by_configparser,
    "systemd": by_configparser,
}


def leaves(data: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], str]]:
    if isinstance(data, (dict, list)) and data:
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(inner, (*path, key))
    else:
        yield path, repr(data)


def judged(syntax: str, path: Path) -> dict[tuple[Any, ...], str] | None:
    try:
        return dict(leaves(JUDGES[syntax](path)))
    except ImportError:
        raise
    except Exception:  # Each judge has its own way to reject a file.
        return None


class Sweep:
    def __init__(self, binary: str, home: str) -> None:
        self.binary = binary
        self.home = home
        self.counts: collections.Counter[str] = collections.Counter()
        self.faults: list[str] = []

    def run(self, *words: str | Path) -> subprocess.CompletedProcess[str]:
        variables = {"HOME": self.home, "INISTACK_SYSTEM_DIR": self.home}
        return subprocess.run([self.binary, *map(str, words)], env=variables, capture_output=True, text=True, errors="replace")

    def file(self, original: Path) -> None:
        path = Path(self.home, "copy", *original.parts[1:])
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, path)
        self.counts["files"] += 1
        listed = self.run("file", "list", "--json", "--show-secrets", path)
        if listed.returncode != 0:
            self.counts["not listed, with a reason"] += 1
            print(f"not listed: {listed.stderr.splitlines()[-2:][0]}", file=sys.stderr)
            if listed.returncode != 3 or not re.search(re.escape(path.name) + r":\d+", listed.stderr):
                self.faults.append(f"{original}: {listed.stderr}")
            return
        self.counts["listed"] += 1
        syntax = json.loads(self.run("path", "--json", "--scope", "runtime", "--file", path).stdout)[0].get("syntax", "standard")
        options = json.loads(listed.stdout)
        names = collections.Counter(own["name"] for own in options)
        texts = [own for own in options if isinstance(own["value"], str) and names[own["name"]] == 1]
        if texts:
            name, value = texts[len(texts) // 2]["name"], texts[len(texts) // 2]["value"]
            # A judge that reads the old value otherwise follows another version of YAML.
            if syntax == "yaml" and repr(value) not in (judged(syntax, path) or {}).values():
                syntax = "another YAML"
            self.change_and_undo(original, path, syntax, ["set", path, "--", name, VALUE], ["set", path, "--", name, value])
            if not name.rsplit(".", 1)[-1].isdigit() and not name.endswith('"'):
                self.change_and_undo(original, path, syntax, ["set", path, "--", f"{name}_new", VALUE], ["unset", path, "--", f"{name}_new"])

    def change_and_undo(self, original: Path, path: Path, syntax: str, change: list[str | Path], undo: list[str | Path]) -> None:
        shutil.copyfile(original, path)
        before = judged(syntax, path) if syntax in JUDGES else None
        if (done := self.run("file", *change)).returncode != 0:
            self.counts["writes refused"] += 1
            print(f"refused: {done.stderr.splitlines()[0]}", file=sys.stderr)
            if path.read_bytes() != original.read_bytes():
                self.faults.append(f"{original}: a refusal changed the file")
            return
        self.counts["writes made"] += 1
        if before is not None:
            self.counts["writes judged"] += 1
            after = judged(syntax, path)
            changed = [value for key, value in (after or {}).items() if before.get(key) != value]
            if after is None or not before.keys() <= after.keys() or not changed or any(VALUE not in value for value in changed):
                self.faults.append(f"{original}: {change[3:]} gave {changed[:3] if after else 'a file that its judge rejects'}")
        self.run("file", *undo)
        if path.read_bytes() == original.read_bytes():
            self.counts["undone to the byte"] += 1
        elif self.run("file", "diff", "--name", original, original, path).returncode == 0:
            self.counts["undone, in another spelling"] += 1
            print(f"another spelling: {original} {change[3]}", file=sys.stderr)
        else:
            self.counts["not undone"] += 1
            print(f"not undone: {original} {change[3]}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("directories", nargs="+", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only each Nth file")
    arguments = parser.parse_args()
    found = (path for directory in arguments.directories for path in sorted(directory.resolve().rglob("*")))
    wanted = [path for path in found if (path.suffix in NESTED | FLAT or path.parent.match("etc/default")) and path.is_file()]
    with tempfile.TemporaryDirectory() as home:
        sweep = Sweep(str(Path(arguments.binary).resolve()), home)
        for path in wanted[:: arguments.every]:
            sweep.file(path)
    print(*(f"{count} {what}" for what, count in sweep.counts.items()), f"{len(sweep.faults)} faults", *sweep.faults, sep="\n")
    sys.exit(1 if sweep.faults or not wanted else 0)


if __name__ == "__main__":
    main()
