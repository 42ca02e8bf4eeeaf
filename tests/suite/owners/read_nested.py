"""Prints what Python's parsers read in each TOML, JSON or YAML text."""
import json
import re
import sys
import tomllib

import yaml


def read(format: str, text: str) -> object:
    if format == "json":
        return json.loads(re.sub(r"// c\d", "", text))
    return tomllib.loads(text) if format == "toml" else yaml.safe_load(text)


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as request:
        print(json.dumps([read(format, text) for format, text in json.load(request)]))
