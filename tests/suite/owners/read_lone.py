"""Prints, for each file, the values that its owner reads, or null if it rejects the file."""
import configparser
import glob
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable

Values = dict[str, str]

JAVA = """
public class Read {
    public static void main(String[] arguments) throws Exception {
        var properties = new java.util.Properties();
        properties.load(new java.io.FileInputStream(arguments[0]));
        for (String key : properties.stringPropertyNames())
            System.out.write((key + "\\0" + properties.getProperty(key) + "\\0").getBytes("UTF-8"));
        System.out.flush();
    }
}
"""


def run(*command: str, **variables: str) -> str:
    return subprocess.run(command, env=os.environ | variables, capture_output=True, check=True).stdout.decode()


def env(path: str) -> Values:
    """Only what the shell and python-dotenv agree on."""
    import dotenv

    shell = dict(pair.split("=", 1) for pair in run("sh", "-c", 'set -a; . "$0"; env -0', path).split("\0")[:-1])
    return {key: value for key, value in dotenv.dotenv_values(path).items() if shell.get(key) == value}


def properties(path: str) -> Values:
    with tempfile.NamedTemporaryFile("w", suffix=".java") as source:
        source.write(JAVA)
        source.flush()
        words = run("java", source.name, path).split("\0")
    return dict(zip(words[0::2], words[1::2]))


def postgresql(path: str) -> Values:
    postgres = glob.glob("/usr/lib/postgresql/*/bin/postgres")[0]
    with open(path, encoding="utf-8") as file:
        keys = set(re.findall(r"my\.k\d+", file.read()))
    return {key: run(postgres, "-C", key, "-D", os.path.dirname(path)).removesuffix("\n") for key in keys}


def npm(path: str) -> Values:
    listed = json.loads(run("npm", "--no-update-notifier", f"--userconfig={path}", "config", "list", "--json"))
    return {key: value for key, value in listed.items() if re.fullmatch(r"k\d+", key)}


def samba(path: str) -> Values:
    dump = run("testparm", "-s", path)
    shares = re.findall(r"^\[(s\d+)\]\n(?:\t.*\n)*?\tcomment = (.*)", dump, re.MULTILINE)
    return {f"{share}.comment": comment for share, comment in shares}


def alembic(path: str) -> Values:
    parser = configparser.ConfigParser()
    parser.read(path, encoding="utf-8")
    return {f"a.{key}": value for key, value in parser.items("a")}


def ansible(path: str) -> Values:
    names = {"DEFAULT_MANAGED_STR": "ansible_managed", "DEFAULT_MODULE_ARGS": "module_args",
             "DEFAULT_MODULE_NAME": "module_name", "DEFAULT_SYSLOG_FACILITY": "syslog_facility"}
    dump = json.loads(run("ansible-config", "dump", "--format", "json", "--only-changed", ANSIBLE_CONFIG=path))
    return {f"defaults.{names[own['name']]}": own["value"] for own in dump if own.get("name") in names}


def supervisor(path: str) -> Values:
    from supervisor.options import ServerOptions

    options = ServerOptions()
    options.realize(["-c", path])
    return {f"program:{group.name}.command": group.process_configs[0].command for group in options.process_group_configs}


def fpm(path: str) -> Values:
    program = glob.glob("/usr/sbin/php-fpm*")[0]
    done = subprocess.run([program, "-n", "-R", "-tt", "-y", path], capture_output=True, check=True)
    return {f"www.{key}": value for key, value in re.findall(r"\t(env\[K\d+\]) = (.*)", done.stderr.decode())}


def rclone(path: str) -> Values:
    return {f"a.{key}": value for key, value in json.loads(run("rclone", "config", "dump", "--config", path))["a"].items()}


def read(owner: Callable[[str], Values], path: str) -> Values | None:
    try:
        return owner(path)
    except (subprocess.CalledProcessError, configparser.Error, SystemExit):
        return None


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as request:
        syntax, paths = json.load(request)
    print(json.dumps([read(globals()[syntax], path) for path in paths]))
