"""`run.py data`, against a web server on this computer."""

import hashlib
import os
import shutil
import subprocess
import sys
import tarfile
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import PurePosixPath
from types import SimpleNamespace

import pytest

import public_data
from public_data import SOURCES, Source, checksums, fetch
from support import ROOT, shared


@pytest.fixture
def web(tmp_path, monkeypatch):
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "web").mkdir()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield SimpleNamespace(folder=folder, address=address, requests=requests)
        server.shutdown()


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def publish(web, source, files):
    """As that source's last address has them. Gives the source with its addresses on our server."""
    address = source.addresses[-1]
    place = web.folder / address.removeprefix("https://")
    place.parent.mkdir(parents=True, exist_ok=True)
    if "{name}" in address:
        for name, content in files.items():
            place.with_name(place.name.format(name=name)).write_bytes(content)
    elif address.endswith(".tar.gz"):
        with tarfile.open(place, "w:gz") as archive:
            for name, content in files.items():
                (member := web.folder / "member").write_bytes(content)
                archive.add(member, f"../../outside/{name}")
    else:
        package = address.replace("==", "-")
        with zipfile.ZipFile(web.folder / f"{package}-py3-none-any.whl", "w") as wheel:
            for name, content in files.items():
                wheel.writestr(f"data/{name}", content)
            facts = "Metadata-Version: 2.1\nName: {}\nVersion: {}\n".format(*address.split("=="))
            wheel.writestr(f"{package}.dist-info/METADATA", facts)
            wheel.writestr(f"{package}.dist-info/WHEEL", "Wheel-Version: 1.0\n")
    local = [each.replace("https://", f"{web.address}/") for each in source.addresses]
    return source._replace(addresses=local)


@pytest.mark.slow
def test_every_file_has_a_source_and_arrives_from_it_once(web, tmp_path, monkeypatch):
    if not find_spec("pip"):
        pytest.skip("one of the sets comes through pip")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", f"{web.address}/")
    contents, local = {path: path.encode() for path in checksums()}, []
    left = dict(contents)
    for source in SOURCES:
        own = [path for path in left if public_data.fnmatchcase(path, source.files)]
        assert own, source
        local.append(publish(web, source, {PurePosixPath(p).name: left.pop(p) for p in own}))
    assert not left
    wanted, folder = {path: sha256(content) for path, content in contents.items()}, tmp_path / "a/b"
    assert fetch(folder, wanted, local) == []
    assert {path: (folder / path).read_bytes() for path in contents} == contents
    assert not (tmp_path / "outside").exists()

    web.requests.clear()
    (folder / "arithmetic/Subject00_1.edf").write_bytes(b"spoilt")
    assert fetch(folder, wanted, local) == []
    assert [request.rsplit("/")[-1] for request in web.requests] == ["Subject00_1.edf"]


@pytest.mark.parametrize(
    ("address", "served", "reason"),
    [
        ("{name}", b"something else", "has another checksum"),
        ("moved/{name}", b"right", "404"),
        ("file.tar.gz", b"no archive", "failed"),
    ],
)
def test_a_bad_download_is_named_and_not_kept(web, tmp_path, address, served, reason):
    for name, content in {"bad.edf": served, "file.tar.gz": served, "good.edf": b"right"}.items():
        (web.folder / name).write_bytes(content)
    wanted = dict.fromkeys(["one/bad.edf", "two/good.edf"], sha256(b"right"))
    sources = [
        Source("one/*", "", [f"{web.address}/{address}"]),
        Source("two/*", "", [f"{web.address}/{{name}}"]),
    ]
    (problem,) = fetch(folder := tmp_path / "data", wanted, sources)
    assert problem.startswith("one/bad.edf") and reason in problem
    assert [path.name for path in folder.rglob("*.*")] == ["good.edf"]


@pytest.mark.slow
def test_the_command_fetches_the_real_files_from_a_mirror(web, tmp_path, monkeypatch):
    for name in {path.split("/")[0] for path in checksums()}:
        shutil.copytree(shared(name), web.folder / name)
    monkeypatch.setenv(public_data.FOLDER_VARIABLE, str(tmp_path / "data"))
    assert public_data.find("speech") is None
    command = [sys.executable, ROOT / "scripts" / "run.py", "data", "--mirror", web.address]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert public_data.find("speech/1998") == tmp_path / "data" / "speech" / "1998"
    next((tmp_path / "data" / "speech" / "2033").iterdir()).unlink()
    assert public_data.find("speech/1998") is None


@pytest.mark.numerical
def test_without_the_data_the_run_ends_by_saying_what_was_skipped(tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "-k", "real_recordings"]
    command += ["-p", "no:cacheprovider", "tests/analysis/test_xdf_reader.py"]
    variables = os.environ | {public_data.FOLDER_VARIABLE: str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    *_, count, remedy, _ = done.stdout.splitlines()
    assert count == "Tests that need the data set recordings: 5", done.stdout
    assert remedy.endswith("python3 scripts/run.py data")
