"""The files that the pages on pipe networks take for the user's own."""

import shutil
from importlib.util import find_spec
from pathlib import Path


def net3_inp(path):
    shutil.copy(Path(find_spec("wntr").origin).parent / "library/networks/Net3.inp", path)
