"""Records what a release promises, for tests/released to hold later ones to.

`python tools/release.py` adds today's public names to the list, and never takes one away. If the stored
formats' numbers are new, it also saves a half-finished run of each small case.
"""

import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import fluvia
from fluvia.version import CASE_FORMAT, CHECKPOINT_FORMAT, RUN_FORMAT
from tests.helpers import SMALL
from tests.released.names import LIST, public_names

earlier = LIST.read_text().splitlines() if LIST.exists() else []
LIST.write_text("".join(f"{line}\n" for line in sorted({*earlier, *public_names()})))

archive = LIST.with_name(f"runs-{CASE_FORMAT}-{RUN_FORMAT}-{CHECKPOINT_FORMAT}")
if not archive.with_suffix(".tar.xz").exists():
    with tempfile.TemporaryDirectory() as folder:
        for name, file in SMALL.items():
            case = fluvia.load(file)
            changes = {"time.end": 2 * case.output.every}
            changes |= {f"report.{report}.window": None for report in case.report}
            fluvia.run(fluvia.load(case, changes), Path(folder, name), quiet=True)
        shutil.make_archive(str(archive), "xztar", folder)
