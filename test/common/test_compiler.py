import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from gaco_fleet.common.compiler import cache_folder, import_numba
from gaco_fleet.errors import InputError

CASE = Path(__file__).parents[1] / "cases" / "corridor-swap.yaml"


def without_numba(*words):
    script = "import sys; sys.modules['numba'] = None; import gaco_fleet.__main__"
    return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_a_missing_numba_is_one_line_that_says_what_to_do(command):
    run = without_numba(command, CASE)
    assert run.returncode == 2
    assert run.stderr.startswith("error: the planner needs Numba")
    assert "none is installed; run pip install" in run.stderr
    assert run.stderr.count("\n") == 1


def test_maps_need_no_numba():
    assert without_numba("map", "check", CASE).returncode == 0


def test_an_old_numba_is_named_with_its_version(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "0.9.0rc1")
    with pytest.raises(InputError, match=r"numba is 0\.9\.0rc1"):
        import_numba()


def test_a_numba_that_fails_to_load_gives_its_own_cause(tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise SystemError('built for another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "numba")
    with pytest.raises(InputError, match="fails to load: built for another NumPy"):
        import_numba()


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """A home under a file, which not even root can write in. Gives the last resort."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "file"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"gaco_fleet-{os.getuid()}"


def test_the_cache_is_in_the_first_folder_that_can_be_written(tmp_path, monkeypatch, homeless):
    assert cache_folder("key", str(tmp_path / "file")) == homeless / "key"
    assert homeless.stat().st_mode & 0o777 == 0o700
    monkeypatch.setenv("HOME", str(tmp_path))
    assert cache_folder("key", "") == tmp_path / ".cache/gaco_fleet/key"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert cache_folder("key", "") == tmp_path / "xdg/gaco_fleet/key"
    assert cache_folder("key", str(tmp_path / "own")) == tmp_path / "own/gaco_fleet/key"


@pytest.mark.parametrize("flaw", ["open to all", "a link", "another user's"])
def test_code_is_not_loaded_from_a_folder_that_others_control(monkeypatch, homeless, flaw):
    if flaw == "a link":
        homeless.symlink_to(homeless.parent)
    elif flaw == "open to all":
        homeless.mkdir()
        homeless.chmod(0o777)
    else:
        stranger = os.getuid() + 1
        monkeypatch.setattr(os, "getuid", lambda: stranger)
    with pytest.raises(InputError, match="set NUMBA_CACHE_DIR"):
        cache_folder("key", "")
