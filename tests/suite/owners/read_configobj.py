"""Prints an option of each file as ConfigObj reads it with lists on, or null if it rejects the file."""
import json
import sys

from configobj import ConfigObj, ConfigObjError


def read(path: str, name: str) -> object:
    try:
        return ConfigObj(path, encoding="utf-8", interpolation=False)["DEFAULT"][name]
    except ConfigObjError:
        return None


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as request:
        print(json.dumps([read(path, name) for path, name, _ in json.load(request)]))
