"""A study's prepared sounds, kept in `cache/sounds`. Deleting that folder only costs time."""

import contextlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ..errors import Progress, collecting, no_progress
from ..files.cache import Cache, sha256_of
from ..files.sound_store import store_sound
from ..materials import Materials
from ..plan import Plan
from ..sounds import Route, Sound
from .booth import Booth
from .responses import files_of, has_response, response_of

VERSION = 3  # raise it when `Materials.prepare` or `response_of` starts to give other samples


class SoundCache:
    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self.cache = Cache(materials.folder / "cache" / "sounds")

    def get(self, sound: Sound, sfreq: int) -> Path:
        """Prepare the sound, unless that was done before from files with the same content."""
        return self._stored(
            sound.key, sound.files, sfreq, lambda: self._materials.prepare(sound, sfreq)
        )

    def of_plan(
        self, plan: Plan, booth: Booth, sfreq: int, progress: Progress = no_progress
    ) -> dict[Sound | Route, Path]:
        """Its sounds and its responses. One error names all that cannot be made."""
        files: dict[Sound | Route, Path] = {}
        sounds = plan.sounds
        with collecting() as attempt:
            for done, sound in enumerate(sounds):
                progress("Preparing the sound", done, len(sounds))
                with attempt():
                    files[sound] = self.get(sound, sfreq)
            for route in (route for route in plan.routes if has_response(route, booth)):
                with attempt():
                    files[route] = self._response(route, booth, sfreq)
        return files

    def _response(self, route: Route, booth: Booth, sfreq: int) -> Path:
        def make() -> np.ndarray:
            response = response_of(route, booth, sfreq, self._materials.path)
            return np.ascontiguousarray(response.T) * (0.5 / np.abs(response).max())

        facts = route.key, booth.rendered.get(route.loudspeaker), booth.sound.head
        return self._stored(facts, files_of(route, booth), sfreq, make)

    def _stored(
        self, facts: object, sources: Iterable[str], sfreq: int, make: Callable[[], np.ndarray]
    ) -> Path:
        key = self.cache.key((VERSION, facts, sfreq), map(self._materials.path, sources))
        with contextlib.suppress(OSError, ValueError, KeyError):
            known = json.loads(self.cache.get(key) or b"{}")
            if sha256_of(file := self.cache.folder / known["file"]) == known["sha256"]:
                return file
        # The samples are a file of their own, so that sessions can link to it.
        file = store_sound(make(), sfreq, self.cache.folder)
        entry = {"file": file.name, "sha256": sha256_of(file)}
        self.cache.put(key, json.dumps(entry).encode())
        return file
