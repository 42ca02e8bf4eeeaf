"""Prints, for each file, what its owner reads: each name's values, or null if it rejects the file."""
import configparser
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable

Pairs = Iterable[tuple[str, str]]


def run(*command: str, **variables: str) -> str:
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, check=True)
    return done.stdout.decode()


def git(path: str) -> Pairs:
    for entry in run("git", "config", "-z", "-l", "-f", path).split("\0")[:-1]:
        name, has_value, value = entry.partition("\n")
        yield name, value if has_value else "true"


def hg(path: str) -> Pairs:
    done = subprocess.run(["hg", "config", "-Tjson"], env=os.environ | {"HGRCPATH": path}, capture_output=True)
    for entry in json.loads(done.stdout):
        if entry["source"].startswith(path):
            yield entry["name"], entry["value"].removeprefix("\n")


def python(path: str) -> Pairs:
    parser = configparser.RawConfigParser()
    parser.read(path, encoding="utf-8")
    yield from parser.defaults().items()
    for section in parser.sections():
        yield from ((f"{section}.{key}", value.lstrip("\n")) for key, value in parser.items(section))


def aws(path: str) -> Pairs:
    from botocore.configloader import raw_config_parse

    for section, options in raw_config_parse(path).items():
        for key, value in options.items():
            if isinstance(value, dict):
                yield from ((f"{section}.{key}.{inner}", text) for inner, text in value.items())
            else:
                yield f"{section}.{key}", value


def systemd(path: str) -> Pairs:
    done = subprocess.run(["systemd-analyze", "verify", "--man=no", path], capture_output=True,
                          env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"})
    dump = done.stdout.decode()
    if "-> Unit a.service" not in dump:
        raise ValueError("not loaded")
    for name in ("Unit.Description", "Service.PAMName", "Service.UtmpIdentifier"):
        found = re.search(rf"^\t\t{name.partition('.')[2]}: (.*)$", dump, re.MULTILINE)
        if found and found[1] != "a.service":
            yield name, found[1]


def desktop(path: str) -> Pairs:
    from gi.repository import GLib

    file = GLib.KeyFile()
    file.load_from_file(path, GLib.KeyFileFlags.KEEP_TRANSLATIONS)
    for group in file.get_groups()[0]:
        yield from ((f"{group}.{key}", file.get_value(group, key)) for key in set(file.get_keys(group)[0]))


def php(path: str) -> Pairs:
    script = "$all = @parse_ini_file($argv[1]); if ($all === false) exit(1); echo json_encode((object) $all);"
    yield from json.loads(run("php", "-n", "-r", script, path)).items()


def mysql(path: str) -> Pairs:
    for group in ("a", "b.c"):
        for option in ("\n" + run("my_print_defaults", f"--defaults-file={path}", group)).removesuffix("\n").split("\n--")[1:]:
            key, has_value, value = option.partition("=")
            yield f"{group}.{key.replace('-', '_')}", value if has_value else "true"


def editorconfig(path: str) -> Pairs:
    for glob, file in (("*.md", "a.md"), ("[Mm]akefile", "Makefile"), ("{a,b}.c", "a.c")):
        for line in run("editorconfig", os.path.join(os.path.dirname(path), file)).splitlines():
            key, _, value = line.partition("=")
            yield f"{glob}.{key}", value


def plain(path: str) -> Pairs:
    for line in run("crudini", "--get", "--format=lines", path).splitlines():
        if found := re.fullmatch(r"\[ (.*?) \] (.*?)(?: = (.*))?", line):
            yield f"{found[1]}.{found[2]}", found[3] or ""


def read(owner: Callable[[str], Pairs], path: str) -> dict[str, list[str]] | None:
    values: dict[str, list[str]] = {}
    try:
        for name, value in owner(path):
            values.setdefault(name, []).append(value)
    except (ImportError, FileNotFoundError):
        raise
    except Exception:  # Each owner has its own way to reject a file.
        return None
    return values


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as request:
        syntax, paths = json.load(request)
    print(json.dumps([read(globals()[syntax], path) for path in paths]))
