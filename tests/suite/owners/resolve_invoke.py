"""Prints, for each directory and set of variables, the configuration that Invoke gives a task, or null."""
import contextlib
import io
import json
import os
import sys

import invoke

TASKS = """
import json
from invoke import task

@task
def show(c):
    plain = lambda x: {k: plain(v) for k, v in x.items() if k != "runners"} if hasattr(x, "items") else x
    print(json.dumps(plain(c.config)))
"""


def configuration(tasks: str, start: str, variables: dict[str, str]) -> object:
    with open(tasks, "w", encoding="utf-8") as file:
        file.write(TASKS)
    earlier = dict(os.environ)
    os.environ.update(variables)
    os.chdir(start)

    class Config(invoke.Config):
        def __init__(self, **arguments: object) -> None:
            super().__init__(system_prefix=variables["INISTACK_SYSTEM_DIR"] + "/", **arguments)

    try:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            invoke.Program(config_class=Config).run(["invoke", "show"], exit=False)
        return json.loads(printed.getvalue())
    except (ValueError, invoke.exceptions.UncastableEnvVar):
        return None
    finally:
        os.environ.clear()
        os.environ.update(earlier)


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as request:
        print(json.dumps([configuration(*case) for case in json.load(request)]))
