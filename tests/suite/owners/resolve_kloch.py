"""Prints, for each directory of profiles and choice of them, the launchers that kloch resolves, or null."""
import contextlib
import io
import json
import os
import sys

import kloch
import yaml


def launchers(root: str, chosen: list[str]) -> object:
    os.environ["KLOCH_CONFIG_PROFILE_ROOTS"] = root
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            kloch.run_cli(["resolve", *chosen])
        except SystemExit as end:
            if end.code:
                return None
    return kloch.MergeableDict(yaml.safe_load(printed.getvalue())["launchers"]).resolved()


if __name__ == "__main__":
    os.environ["USER"] = "ann"
    with open(sys.argv[1], encoding="utf-8") as request:
        print(json.dumps([launchers(root, chosen) for root, chosen in json.load(request)]))
