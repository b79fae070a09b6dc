import sys

import pytest

import run


def test_without_apt_the_missing_packages_are_named(monkeypatch):
    monkeypatch.setattr(run, "has_apt", lambda: False)
    missing = run.missing_packages({"there": sys.executable, "absent": "libno-such-library"})
    assert missing == ["absent"]
    with pytest.raises(SystemExit, match=r"run again: .*absent"):
        run.install_packages(missing)


def test_an_unfit_python_is_passed_over(monkeypatch):
    versions = {("python3.11",): "3.11"}
    monkeypatch.setattr(run, "version_of", lambda *python: versions.get(python, "3.13"))
    assert run.find_python() == ["python3.11"]
    versions.clear()
    with pytest.raises(SystemExit, match=r"needs Python 3\.12 or 3\.11"):
        run.find_python()


def test_the_quick_tests_install_no_pytorch_and_no_sound_server(monkeypatch):
    wanted, started = [], []
    monkeypatch.setattr(run, "missing_packages", lambda packages: wanted.extend(packages))
    monkeypatch.setattr(run, "make_environment", lambda: None)
    monkeypatch.setattr(run, "install_torch", lambda: pytest.fail("PyTorch"))
    monkeypatch.setattr(run, "call", lambda command, *_, **__: started.extend(command) or 0)
    assert run.main(["test", "--quick", "-x"]) == 0
    assert not {*wanted} & {*run.SOUND_SERVERS}
    assert started[-2:] == ["not slow and not numerical", "-x"]
