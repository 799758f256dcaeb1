import os
import shutil
import subprocess
import sys
import zipfile

from support.outside import ROOT


def test_without_a_compiler_the_wheel_is_whole_and_runs_interpreted(tmp_path):
    source = tmp_path / "source"
    for package in ["engine", "gateway", "pitbook"]:
        shutil.copytree(ROOT / package, source / package)
    for name in ["setup.py", "pyproject.toml", "README.md"]:
        shutil.copy(ROOT / name, source)
    built = subprocess.run(
        [sys.executable, "-c", "from setuptools import build_meta as b; b.build_wheel('dist')"],
        cwd=source,
        env=os.environ | {"CC": str(tmp_path / "no-such-compiler")},
        capture_output=True,
        text=True,
    )
    assert "no working C compiler; Pitbook will run interpreted" in built.stderr

    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if "dist-info" not in name}
    written = {
        str(path.relative_to(source))
        for package in ["engine", "gateway", "pitbook"]
        for path in (source / package).rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    assert packed == written

    version = subprocess.run(
        [sys.executable, "-m", "pitbook", "--version"],
        cwd=tmp_path / "site",
        capture_output=True,
        text=True,
    )
    assert version.stdout.split()[-1] == "interpreted"
