import os
import subprocess
import sys

import pytest

from gaco_fleet.common.jit import source_digest

FILES = {
    "kernels/main.py": "from pack.kernels.helper import (\n    scale,\n)\nfrom pack import types\n",
    "kernels/helper.py": "import math\nfrom pack.limits import MOST\n",
    "limits.py": "from pack.kernels.main import kernel\nMOST = 1\n",
    "types.py": "",
    "kernels/unused.py": "",
}


def digest(folder, changed=None):
    for name, text in FILES.items():
        path = folder / "pack" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "CHANGED = 1\n" * (name == changed))
    return source_digest(folder / "pack/kernels/main.py", folder / "pack")


@pytest.mark.parametrize("changed", FILES)
def test_a_kernel_is_compiled_again_exactly_when_something_that_it_imports_changes(
    tmp_path, changed
):
    same = digest(tmp_path / "before") == digest(tmp_path / "after", changed)
    assert same == (changed == "kernels/unused.py")


def test_code_with_bounds_checks_is_not_taken_from_the_cache_of_code_without(tmp_path):
    script = tmp_path / "beyond.py"
    script.write_text(
        "import numpy as np\n"
        "from gaco_fleet.common.jit import kernel\n"
        "@kernel\n"
        "def second(values):\n"
        "    return values[1]\n"
        "second(np.zeros(2)[:1])\n"
    )
    errors = []
    for checked in "01":
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_BOUNDSCHECK": checked}
        run = subprocess.run([sys.executable, script], env=settings, capture_output=True, text=True)
        errors.append("IndexError" in run.stderr)
    assert errors == [False, True]
