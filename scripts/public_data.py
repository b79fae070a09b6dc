"""Fetch the public speech and EEG that some tests and benchmarks need.

Each file comes from its publisher, and is kept only if it has the checksum in public_data.sha256.
Like run.py, this file needs only the standard library.
"""

from __future__ import annotations

import argparse
import hashlib
import http.client
import os
import subprocess
import sys
import tarfile
import tempfile
import urllib.parse
import urllib.request
import zipfile
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO, Iterator, NamedTuple, Sequence

ROOT = Path(__file__).resolve().parents[1]
CHECKSUMS = Path(__file__).with_suffix(".sha256")
FOLDER_VARIABLE = "AADLAB_TEST_DATA"
LARGEST_FILE = 20 * 10**6  # bytes; a server that sends more is sending something else
PATIENCE = 60  # seconds without an answer
FAILURES = (OSError, EOFError, http.client.HTTPException, tarfile.TarError, zipfile.BadZipFile)

GITHUB = "https://raw.githubusercontent.com"
BCI = f"{GITHUB}/kirtonBCIlab/bci-essentials-python"
MNE = f"{GITHUB}/mne-tools/mne-python"
MNE_CREDIT = "MNE-Python's test files, BSD 3-Clause"
MAKERS = f"{GITHUB}/mne-tools/mne-testing-data/e31ecb0"
MAKERS_CREDIT = "mne-tools/mne-testing-data"


class Source(NamedTuple):
    files: str
    """A pattern for their names in public_data.sha256."""
    credit: str
    addresses: Sequence[str]
    """They are tried in order. Each is a file's address with {name} in it, the address of a
    .tar.gz, or a Python package as NAME==VERSION."""


SOURCES = (
    Source(
        "speech/*",
        "LibriSpeech test-other (Panayotov, Chen, Povey and Khudanpur), CC BY 4.0",
        ["https://www.openslr.org/resources/12/test-other.tar.gz"],
    ),
    Source(
        "speech-eeg*/*",
        "The DTU set (Fuglsang, Wong and Hjortkjær), as prepared in exporl/vlaai",
        [
            f"{GITHUB}/exporl/vlaai/{version}/evaluation_datasets/DTU/{{name}}"
            for version in ("d912782da48b8a85d4b6ec21702aa49dde989755", "HEAD")
        ],
    ),
    Source(
        "two-talker-reconstructions/*",
        "Thornton, Mandic and Reichenbach 2022, from Mike-boop/mldecoders, MIT",
        [
            f"{GITHUB}/Mike-boop/mldecoders/{version}/cnsp_workshop_tutorial/data/"
            "two-speakers-predictions/{name}"
            for version in ("09ad839", "HEAD")
        ],
    ),
    Source("makers/scan41*", MAKERS_CREDIT, [f"{MAKERS}/CNT/{{name}}"]),
    Source("makers/test_CA_208*", MAKERS_CREDIT, [f"{MAKERS}/antio/CA_208/{{name}}"]),
    Source("makers/*Curry*", MAKERS_CREDIT, [f"{MAKERS}/curry/{{name}}"]),
    Source(
        "makers/*.mff/*", MAKERS_CREDIT, [f"{MAKERS}/EGI/test_egi_multiepoch_paused.mff/{{name}}"]
    ),
    Source(
        "arithmetic/*",
        "EEG during mental arithmetic (Zyma et al. 2019), from PhysioNet",
        ["https://physionet.org/files/eegmat/1.0.0/{name}"],
    ),
    Source(
        "blinks/*",
        "EEGLAB's sample data, BSD 2-Clause",
        [
            f"{GITHUB}/sccn/eeglab/{version}/sample_data/{{name}}"
            for version in ("HEAD", "167dfc8766a253619fc586848c704665e39bce9f")
        ],
    ),
    Source(
        "noise-code-eeg/*",
        "Thielen et al. 2021, as shipped in pyntbci, BSD 3-Clause",
        ["pyntbci==1.8.3"],
    ),
    Source(
        "recordings/ssvep_example.xdf",
        "bci-essentials-python (BCI4Kids), MIT",
        [
            f"{BCI}/HEAD/examples/data/{{name}}",
            f"{BCI}/96c7a1fa8f096407a93ca8df63cc3ca19deaa919/bci-essentials-python/examples/data/"
            "{name}",
        ],
    ),
    Source(
        "recordings/T1_*.xdf",
        "bci-essentials-python (BCI4Kids), MIT",
        [
            f"{BCI}/eea1bfd9562fcbf00ef0de7ce27882fb0cbe7922/examples/data/July5/AG/sub-P001/"
            "ses-S001/eeg/sub-P001_ses-S001_task-{name}"
        ],
    ),
    Source(
        "recordings/*.xdf",
        "xdf-modules/example-files, MIT",
        [
            f"{GITHUB}/xdf-modules/example-files/{version}/{{name}}"
            for version in ("HEAD", "0c50f49bf853bd0119ca55df7c961c4668e1b55f")
        ],
    ),
    Source("recordings/*.bdf", MNE_CREDIT, [f"{MNE}/HEAD/mne/io/edf/tests/data/{{name}}"]),
    Source("recordings/*", MNE_CREDIT, [f"{MNE}/HEAD/mne/io/brainvision/tests/data/{{name}}"]),
)


def checksums() -> dict[str, str]:
    """By each file's path in the data folder."""
    lines = CHECKSUMS.read_text(encoding="utf-8").splitlines()
    return {path: checksum for checksum, path in (line.split(None, 1) for line in lines)}


def folders() -> list[Path]:
    """Where the data are looked for. They are fetched into the first."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return [Path(chosen).absolute()]
    return [ROOT / "test-data", ROOT.parent / "shared" / "data"]


def find(name: str) -> Path | None:
    """A file or a folder of the data, if the whole of its set is there."""
    its_set = [path for path in checksums() if path.split("/")[0] == name.split("/")[0]]
    whole = (at for at in folders() if all((at / path).is_file() for path in its_set))
    return next((folder / name for folder in whole), None)


def fetch(folder: Path, wanted: dict[str, str], sources: Sequence[Source]) -> list[str]:
    """Fetch each file that is missing or wrong. Returns a sentence on each that stays so."""
    todo = {path: sha for path, sha in wanted.items() if _checksum_of(folder / path) != sha}
    problems = []
    for source in sources:
        missing = {path: todo.pop(path) for path in list(todo) if fnmatchcase(path, source.files)}
        if missing:
            print(f"Fetching {len(missing)} files: {source.credit}", flush=True)
        reasons = []
        for address in source.addresses:
            if missing and (reason := _fetch_from(address, missing, folder)):
                reasons.append(reason)
        if missing:
            first, *others = missing
            what = f"{first} and {len(others)} more" if others else first
            problems.append(f"{what}: {'; '.join(reasons)}.")
    return problems


def _fetch_from(address: str, missing: dict[str, str], folder: Path) -> str:
    """Removes from `missing` what arrives whole. Returns the first reason why something did not."""
    by_name, reasons = {PurePosixPath(path).name: path for path in missing}, []
    try:
        for name, stream in _files_at(address, list(by_name)):
            content, path = stream.read(LARGEST_FILE), by_name[name]
            if hashlib.sha256(content).hexdigest() != missing.get(path):
                reasons.append(f"{name} from {address.format(name=name)} has another checksum")
                continue
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            partial = folder / "download.part"
            partial.write_bytes(content)
            partial.replace(folder / path)
            del missing[path]
    except FAILURES as error:
        reasons.append(f"{address.format(name='...')} failed ({error})")
    return next(iter(reasons), f"{address} lacks them") if missing else ""


def _files_at(address: str, names: list[str]) -> Iterator[tuple[str, IO[bytes]]]:
    """Only their contents are taken from an archive, so its paths can lead nowhere."""
    if "{name}" in address:
        for name in names:
            whole = address.format(name=urllib.parse.quote(name))
            with urllib.request.urlopen(whole, timeout=PATIENCE) as answer:
                yield name, answer
    elif address.endswith(".tar.gz"):
        answer = urllib.request.urlopen(address, timeout=PATIENCE)
        with answer, tarfile.open(fileobj=answer, mode="r|gz") as archive:
            for member in archive:
                name = PurePosixPath(member.name).name
                if name in names and member.isfile() and (file := archive.extractfile(member)):
                    yield name, file
    else:
        with tempfile.TemporaryDirectory() as into, zipfile.ZipFile(_wheel(address, into)) as wheel:
            for member in wheel.namelist():
                if (name := PurePosixPath(member).name) in names:
                    with wheel.open(member) as file:
                        yield name, file


def _wheel(package: str, into: str) -> Path:
    """From the package index that pip is set to. It is never installed."""
    options = "--quiet", "--no-deps", "--only-binary=:all:", "--ignore-requires-python"
    command = [sys.executable, "-m", "pip", "download", *options, "--dest", into, package]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise OSError(done.stderr.strip().split("\n")[-1])
    return next(Path(into).glob("*.whl"))


def _checksum_of(path: Path) -> str:
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest()
    return ""


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("python3 scripts/run.py data", description=__doc__)
    parser.add_argument(
        "--mirror", metavar="URL", help="Fetch from this web address of someone's data folder."
    )
    mirror = parser.parse_args(arguments).mirror
    folder, wanted, sources = folders()[0], checksums(), SOURCES
    if mirror:
        places = sorted({str(PurePosixPath(path).parent) for path in wanted})
        places.reverse()  # a folder's pattern also fits those within it
        sources = [Source(f"{at}/*", at, [f"{mirror.rstrip('/')}/{at}/{{name}}"]) for at in places]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        credits = dict.fromkeys(f"{each.files}: {each.credit}\n" for each in SOURCES)
        (folder / "CREDITS.txt").write_text("".join(credits), encoding="utf-8")
    except OSError as error:
        sys.exit(f"{folder} cannot be written ({error}). Set {FOLDER_VARIABLE} to another folder.")
    if problems := fetch(folder, wanted, sources):
        print("These files were not fetched:", *problems, sep="\n- ", file=sys.stderr)
        print("The others are kept. Check the connection, and run this again.", file=sys.stderr)
        return 1
    print(f"All {len(wanted)} files are in {folder}, and have their checksums.")
    return 0
