import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata

import pytest

from scripts import install, versions


@pytest.mark.parametrize(
    ("computer", "reason"),
    [
        (("3.11", "linux", "x86_64", ""), None),
        (("3.15", "win32", "AMD64", ""), None),
        (("3.13", "darwin", "arm64", "15.0"), None),
        (("3.13", "darwin", "arm64", "26.1"), None),
        (("3.13", "darwin", "arm64", "14.7.1"), "needs macOS 15 or later, and this is 14.7.1"),
        (("3.13", "darwin", "x86_64", "15.2"), "Intel Macs"),
        (("3.9", "linux", "x86_64", ""), "this is Python 3.9"),
    ],
)
def test_a_computer_that_cannot_work_is_told_why(computer, reason):
    found = install.obstacle(*computer)
    assert found is None if reason is None else reason in found


def test_each_python_has_a_locked_torch(tmp_path, monkeypatch):
    assert all(install.locked_torch(python).startswith("2.") for python in install.PYTHONS)
    monkeypatch.setattr(install, "LOCK", tmp_path / "lock")
    install.LOCK.write_text(
        "torch==1.0 ; python_full_version < '3.13'\ntorch==2.0 ; python_full_version >= '3.13'\n"
    )
    assert [install.locked_torch(python) for python in ("3.9", "3.13")] == ["1.0", "2.0"]


def test_other_constraints_come_before_the_lock(tmp_path):
    file = tmp_path / "lowest.txt"
    file.write_text("".join(f"{name}=={pin}\n" for name, pin in versions.lowest().items()))
    assert install.locked_torch("3.11", file) == versions.lowest()["torch"]
    file.write_text("numpy==2\n")
    assert install.locked_torch("3.11", file) == install.locked_torch("3.11")


def test_a_folder_too_deep_for_windows_is_refused_before_anything_is_made(monkeypatch, tmp_path):
    monkeypatch.setattr(install, "_takes_long_paths", lambda: False)
    assert install.path_obstacle(r"C:\bilevel\.venv") is None
    with pytest.raises(SystemExit, match=r"too long for Windows.*turn on long paths"):
        install.main(["--venv", str(tmp_path / ("deep" * 20))])
    assert not list(tmp_path.iterdir())


def test_no_folder_of_torch_lies_deeper_than_we_allow_for():
    deepest = max(len(str(file.parent)) for file in metadata.files("torch"))
    assert len("\\Lib\\site-packages\\") + deepest <= install.TORCH_DEPTH


def test_the_steps_for_windows_need_no_activation():
    """PowerShell refuses to run the script `activate` until its policy is changed."""
    page = (install.ROOT / "book" / "install.md").read_text(encoding="utf-8")
    assert r".venv\Scripts\python" in page and r"Scripts\activate" not in page


@pytest.mark.parametrize("name", ["field", "large", "neural", "scaling"])
def test_a_benchmark_that_needs_unix_says_so(name):
    code = (
        f"import sys, runpy; sys.modules['resource'] = None; runpy.run_module('benchmarks.{name}')"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=install.ROOT, capture_output=True)
    assert done.returncode == 1 and b"needs Linux or macOS" in done.stderr


@pytest.fixture
def index(tmp_path):
    """An index on this computer that holds an empty torch 0.1+cpu, and the paths asked of it."""
    (tmp_path / "cpu" / "torch").mkdir(parents=True)
    with zipfile.ZipFile(tmp_path / "cpu/torch/torch-0.1+cpu-py3-none-any.whl", "w") as wheel:
        info = "torch-0.1+cpu.dist-info"
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: torch\nVersion: 0.1+cpu\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *words):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_the_cpu_build_comes_from_its_index_or_is_given_up(index, tmp_path):
    pytest.importorskip("pip")
    address, asked = index
    target = tmp_path / "target"
    pip = [sys.executable, "-m", "pip", "install", "--isolated", "--no-cache-dir"]
    pip += ["--disable-pip-version-check", f"--target={target}", f"--index-url={address}/usual"]
    assert not install.install_cpu_torch(pip, "0.1", "none")
    assert set(asked) == {"/usual/torch/"}
    assert not install.install_cpu_torch(pip, "0.1", f"{address}/gone")
    assert "/gone/torch/" in asked and not target.exists()
    assert install.install_cpu_torch(pip, "0.1", f"{address}/cpu")
    assert (target / "torch-0.1+cpu.dist-info").is_dir()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a choice of builds")
def test_without_the_cpu_build_the_install_goes_on_and_says_so(monkeypatch, capsys):
    commands = []
    monkeypatch.setattr(install, "_output", lambda python, code: "3.12" if "sys" in code else "")
    monkeypatch.setattr(install, "install_cpu_torch", lambda *arguments: False)
    monkeypatch.setattr(install.subprocess, "run", lambda words, **_: commands.append(words))
    assert install.main(["--here", "--extras", "book"]) == 0
    assert "3 GB" in capsys.readouterr().out
    assert [words[-3:] for words in commands] == [[str(install.LOCK), "--editable", ".[book]"]]
