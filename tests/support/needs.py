"""What a test may need from outside the project."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("EDGE_TEST_DATA", ROOT.parent / "shared/data"))


def need(is_there, reason):
    if not is_there:
        (pytest.fail if os.environ.get("EDGE_TEST_STRICT") else pytest.skip)(reason)


def find_tool(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")


def need_tool(name):
    need(find_tool(name), f"{name} is not installed")
    return find_tool(name)
