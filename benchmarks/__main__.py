"""`python -m benchmarks [NAME...]`: measure the installed, compiled build.

A benchmark is a module in this folder. Its docstring states its mix and what it leaves out, and its
`run()` returns a list of `benchmarks.support.tables.Table`.
"""

import argparse
import importlib
import json
import pkgutil
import sys
from dataclasses import asdict
from pathlib import Path

from benchmarks.support.options import options

FOLDER = Path(__file__).resolve().parent
NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(FOLDER)])
    if not module.ispkg and not module.name.startswith("_")
]


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; default: all")
    add("--list", action="store_true", help="describe the benchmarks, and run none")
    add("--json", action="store_true", help="print the results as JSON")
    add("--rounds", type=int, default=options.rounds, help="turns that each contender takes")
    add("--quick", action="store_true", help="one short round: a check, not a measurement")
    add("--plot", type=Path, metavar="FILE.svg", help="where peer draws its latency percentiles")
    add("--interpreted", action="store_true", help="allow a build that is not compiled")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {name!r}; there are {', '.join(NAMES)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if arguments.plot and not arguments.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {arguments.plot.parent}")
    return arguments


def measure(arguments):
    from benchmarks.support import machine, tables

    modules = {
        name: importlib.import_module(f"benchmarks.{name}") for name in arguments.names or NAMES
    }
    if arguments.list:
        print("\n\n".join(f"{name}: {module.__doc__.strip()}" for name, module in modules.items()))
        return
    machine.require_compiled(or_warn=arguments.interpreted)
    options.rounds = 1 if arguments.quick else arguments.rounds
    options.quick, options.plot = arguments.quick, arguments.plot
    results = {
        "machine": machine.describe(),
        "options": {"rounds": options.rounds, "quick": options.quick},
    }
    if not arguments.json:
        tables.show_facts(results["machine"] | results["options"])
    results["benchmarks"] = {}
    for name, module in modules.items():
        measured = module.run()
        results["benchmarks"][name] = {
            "about": module.__doc__.strip(),
            "tables": [asdict(table) for table in measured],
        }
        if not arguments.json:
            tables.show(name, module.__doc__, measured)
    if arguments.json:
        print(json.dumps(results, indent=2))


def main():
    arguments = parse_arguments()
    # `-m` puts the checkout first on the path, where its source would hide the compiled build.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() == FOLDER.parent:
        del sys.path[0]
    try:
        from gateway.errors import UserError
    except ImportError:
        sys.exit(
            f"benchmarks: Pitbook is not installed for {sys.executable}; `pip install .` does it"
        )
    try:
        measure(arguments)
    except UserError as error:
        sys.exit(f"benchmarks: {error}")


if __name__ == "__main__":
    main()
