"""Outside parts that a user's machine may lack. CI has them all, so there a lack is a failure."""

import importlib
import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}", allow_module_level=True)


def data(relative):
    path = Path(os.environ.get("PITBOOK_TEST_DATA", ROOT.parent / "shared" / "data")) / relative
    if not path.exists():
        missing(f"the public data file {relative}; PITBOOK_TEST_DATA names its folder")
    return path


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return missing(f"the Python package {name}")


def program(name):
    beside_python = shutil.which(name, path=str(Path(sys.executable).parent))
    return beside_python or shutil.which(name) or missing(f"the program {name} on PATH")


def stock_dictionary(name):
    path = Path(sys.prefix) / "share" / "quickfix" / name
    if not path.exists():
        missing(f"QuickFIX's {name}, which the quickfix package installs")
    return path
