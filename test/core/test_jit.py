import os
import subprocess
import sys

import pytest

KERNEL = "from roomtrack_core.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def test_a_change_to_a_kernel_in_another_subfolder_renews_the_cache(tmp_path):
    for folder in ("toy", "toy/caller", "toy/callee"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "__init__.py").touch()
    outer = KERNEL.format("from toy.callee.k import inner", "outer", "inner()")
    (tmp_path / "toy/caller/k.py").write_text(outer)
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-B", "-c", "from toy.caller.k import outer; print(outer())"]
    for value in (1, 2):
        (tmp_path / "toy/callee/k.py").write_text(KERNEL.format("", "inner", value))
        assert subprocess.check_output(command, cwd=tmp_path, env=env, text=True) == f"{value}\n"
    assert list(tmp_path.glob("cache/**/*.nbi"))


def test_two_installs_of_the_same_sources_compile_once(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    script = "from toy import one; one()"
    for hits, install in enumerate((tmp_path / "first", tmp_path / "second")):
        (install / "toy").mkdir(parents=True)
        (install / "toy/__init__.py").write_text(KERNEL.format("", "one", 1))
        said = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=install, env=env)
        assert said.count(b"data loaded") == hits


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda content: b""), ("nbc", lambda content: content[:100]), ("nbc", flipped)],
)
def test_a_damaged_file_is_compiled_again(tmp_path, suffix, damage):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").write_text(KERNEL.format("", "one", 1))
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-B", "-c", "from toy import one; assert one() == 1"]
    subprocess.check_output(command, cwd=tmp_path, env=env)
    (file,) = tmp_path.glob(f"cache/**/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert b"data saved" in subprocess.check_output(command, cwd=tmp_path, env=env)
    assert b"data loaded" in subprocess.check_output(command, cwd=tmp_path, env=env)
