import os
import shutil
import subprocess
import sys

import pytest

KERNEL = "from roomtrack_core.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


INNER = """
from roomtrack_core.jit import kernel
from toy import numbers
from toy.numbers import TABLE
@kernel
def inner(default=1):
    return default + TABLE[0] + numbers.PLAIN + 0
@kernel
def other():
    return 7
"""
NUMBERS = "import numpy as np\nTABLE = np.array([0, 5])\nPLAIN = 0\nUNREAD = 3\n"


def install(folder, old="", new=""):
    files = {
        "__init__.py": KERNEL.format("from toy.callee import inner", "one", "inner()"),
        "callee.py": INNER,
        "numbers.py": NUMBERS,
    }
    (folder / "toy").mkdir(parents=True)
    for name, text in files.items():
        (folder / "toy" / name).write_text(text.replace(old, new))
    return folder


def run(folder, cache):
    """What the kernel gives, and whether it had to be compiled."""
    script = (
        "from toy import one; from numba.core.event import install_recorder\n"
        "with install_recorder('numba:compile') as heard: print(one(), bool(heard.buffer))"
    )
    env = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=env, text=True).strip()


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    assert run(install(folder), folder / "cache") == "1 True"
    return folder / "cache"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("PLAIN + 0", "PLAIN + 1", "2 True"),
        ("[0, 5]", "[2, 5]", "3 True"),
        ("PLAIN = 0", "PLAIN = 3", "4 True"),
        ("default=1", "default=5", "5 True"),
        ("7", "8", "1 False"),
        ("UNREAD = 3", "UNREAD = 4", "1 False"),
        ("@kernel", "# moved down\n@kernel", "1 False"),
    ],
)
def test_another_install_compiles_only_if_what_the_kernel_reads_differs(
    tmp_path, cache, old, new, said
):
    assert run(install(tmp_path, old, new), cache) == said


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:100], flipped])
def test_a_damaged_file_is_compiled_again(tmp_path, cache, damage):
    own = shutil.copytree(cache, tmp_path / "cache")
    for file in own.glob("**/toy.one-*"):
        file.write_bytes(damage(file.read_bytes()))
    assert run(install(tmp_path), own) == "1 True"
    assert run(tmp_path, own) == "1 False"
