"""Install FLiER into an empty environment outside the checkout, and check that it all works.

By default it builds a wheel. Name another source to check that: git+file:///path/to/clone.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
PIP_OPTIONS = ["--quiet", "--disable-pip-version-check"]
BUNDLED = ("assets", "cases", "lessons", "scenarios")
PLAY_A_SHIFT = """
from flier.teach.shift import Shift, bundled_scenario
assert Shift(bundled_scenario("next-door"), seed=1).play(until_s=80).advice
"""


def build_wheel(folder: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "wheel", *PIP_OPTIONS]
    subprocess.run([*pip, "--no-deps", "--wheel-dir", str(folder), str(ROOT)], check=True)
    return next(folder.glob("*.whl"))


def check_bundled_files(environment: Path) -> None:
    installed = next(environment.glob("**/site-packages/flier/_bundled"))
    files = [path for name in BUNDLED for path in (ROOT / name).rglob("*") if path.is_file()]
    missing = [path for path in files if not (installed / path.relative_to(ROOT)).is_file()]
    assert not missing, f"not installed: {missing}"


def check_command(flier: Path, folder: Path) -> None:
    words = ["diagnose", "ieee57", "--pmus", "sparse", "--event", "line:8-9", "--json"]
    output = subprocess.run([flier, *words], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    assert json.loads(output)["ranking"][0]["event"] == "line:8-9"


def check_watch_and_shift(flier: Path, folder: Path) -> None:
    samples = next(folder.glob("env/**/site-packages/flier/_bundled/cases/samples"))
    words = ["watch", samples / "new_england.m", "--source", samples / "currents.csv", "--json"]
    output = subprocess.run([flier, *words], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    reports = [json.loads(line) for line in output.splitlines()]
    assert [each["verdict"] for each in reports if each["type"] == "diagnosis"] == ["identified"]
    subprocess.run([flier.with_name("python"), "-c", PLAY_A_SHIFT], cwd=folder, check=True)


def check_app(flier: Path, folder: Path) -> None:
    command = [str(flier), "serve", "--port", "0", "--no-browser"]
    settings = os.environ | {"FLIER_DATA_DIR": str(folder / "data")}
    with subprocess.Popen(command, cwd=folder, env=settings, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            address = re.search(r"(http://\S+)/", server.stdout.readline().decode())
            assert address, "the server did not start"

            def get(path: str) -> bytes:
                return bytes(build_opener(ProxyHandler({})).open(address[1] + path).read())

            linked = re.findall(r'(?:src|href)="(/[^"]+)"', get("/").decode())
            assert any("/assets/map.js" in path for path in linked)
            assert all(get(path) for path in ["/healthz", "/_dash-dependencies", *linked])
            assert b"nav-learn" in get("/_dash-layout")
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?")
    source = parser.parse_args().source
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        install = [str(scripts / "python"), "-m", "pip", "install", *PIP_OPTIONS, "--no-compile"]
        subprocess.run([*install, source or str(build_wheel(folder))], cwd=folder, check=True)
        check_bundled_files(folder / "env")
        check_command(scripts / "flier", folder)
        check_watch_and_shift(scripts / "flier", folder)
        check_app(scripts / "flier", folder)
    print("The installed package works.")


if __name__ == "__main__":
    main()
