"""Turn a plan's recipes into samples, from the files of one study."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..stimuli import conversation, speech
from ..stimuli.resampling import FOR_PLAYING, resample
from ..stimuli.samples import STORIES
from ..stimuli.tagging import tag_gain
from .errors import UserError, collecting
from .files.sound import read_header, read_sound
from .files.video import check_video
from .plan import Recording, Sound

QUIETEST = -90.0  # dB FS; below this a file holds rounding noise at most
SHORTEST = 1.0


def sample_stories() -> tuple[Path, Path]:
    """Two stories in synthetic speech, for a paradigm's `sample_files`. It has no parameters.

    Returns
    -------
    (Path, Path)
        Mono sound files, of about seven minutes each.

    Examples
    --------
    >>> [path.name for path in sample_stories()]
    ['lighthouse.ogg', 'orchard.ogg']
    """
    return STORIES


class Materials:
    """The study's sound and video files. A paradigm's `make_plan` is given one.

    Parameters
    ----------
    folder : Path
        The study's, from which the files' paths start. It is also an attribute.

    Examples
    --------
    >>> from aadlab.protocols import Recording, sample_stories
    >>> story = sample_stories()[0]
    >>> recording = Recording(file=story.name, longest_pause=None, silence_threshold=35)
    >>> (seconds,) = Materials(story.parent).durations(recording)
    >>> round(seconds)
    416
    """

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)
        # Only the last two recordings stay in memory.
        self._read: Callable[..., tuple[np.ndarray, int]] = lru_cache(2)(self._read_file)
        self._untagged: Callable[..., np.ndarray] = lru_cache(2)(self._at_level)
        self._check_video = lru_cache(None)(check_video)

    def durations(self, *recordings: Recording) -> list[float]:
        """Seconds of each, with the pauses cut. One error names all files that are unusable."""
        durations = []
        with collecting() as attempt:
            for recording in recordings:
                with attempt():
                    durations.append(self._duration(recording))
        return durations

    def check_video(self, file: str, seconds: float) -> None:
        """Refuse a video that does not play for that long. No name means no video."""
        if file:
            self._check_video(self.folder / file, seconds)

    def prepare(self, sound: Sound, sfreq: int) -> np.ndarray:
        """(samples,): the sound as it is stored. Refuses one that would clip."""
        audio = self._untagged(sound.model_copy(update={"tag": None}), sfreq)
        if tag := sound.tag:
            audio = audio * tag_gain(tag.code, len(audio), sfreq, tag.depth, tag.bit_rate, tag.edge)
        return np.pad(audio, (round(sound.delay * sfreq), 0)) if sound.delay else audio

    def _duration(self, recording: Recording) -> float:
        path = self.folder / recording.file
        seconds, n_channels = read_header(path)
        if n_channels > 2:
            raise UserError(f"{path} has {n_channels} channels. Give mono or stereo.")
        if n_channels == 1 and recording.channel is not None:
            raise UserError(f"{path} is mono. Give a stereo file, or one file for each talker.")
        if recording.longest_pause is not None:
            audio, sfreq = self._read(recording, None)
            seconds = len(audio) / sfreq
        if seconds < SHORTEST:
            raise UserError(f"{path} holds less than a second of sound. Is it the right file?")
        return seconds

    def _read_file(self, recording: Recording, seconds: float | None) -> tuple[np.ndarray, int]:
        path = self.folder / recording.file
        channels, sfreq, _ = read_sound(path, seconds=seconds)
        if recording.channel is not None:
            audio = channels[:, recording.channel]
        else:
            audio = channels.mean(axis=1)
            if channels.shape[1] == 2 and np.std(audio) < 0.1 * np.std(channels[:, 0]):
                raise UserError(f"{path}: its two channels cancel each other. Export one as mono.")
        audio = audio - audio.mean()
        if recording.longest_pause is None:
            return audio, sfreq
        if speech.speech_level(audio, sfreq, recording.silence_threshold) < QUIETEST:
            raise UserError(f"{path} is silent. Is it the right file?")
        cut = speech.cut_pauses(audio, sfreq, recording.longest_pause, recording.silence_threshold)
        return cut, sfreq

    def _excerpt(self, recording: Recording, sound: Sound) -> tuple[np.ndarray, int]:
        """At most the sound's duration, at the file's own rate."""
        whole = recording.longest_pause is not None
        audio, sfreq = self._read(recording, None if whole else sound.duration + SHORTEST)
        return audio[: round(sound.duration * sfreq) + 1], sfreq

    def _at_level(self, sound: Sound, sfreq: int) -> np.ndarray:
        recording, length = sound.recording, round(sound.duration * sfreq)
        name = str(self.folder / recording.file)
        if recording.channel is not None:
            name += f", {('left', 'right')[recording.channel]} channel,"
        audio = resample(*self._excerpt(recording, sound), sfreq, low_pass=FOR_PLAYING)
        audio = speech.fade(audio[:length], sfreq)
        level = speech.speech_level(audio, sfreq, recording.silence_threshold)
        if level < QUIETEST:
            raise UserError(f"{name} is silent for its first {sound.duration:g} s. Trim it.")
        audio *= 10 ** ((sound.level - level) / 20)
        if overlap := sound.overlap:
            own, own_sfreq = self._excerpt(recording, sound)
            partner, partner_sfreq = self._excerpt(overlap.partner, sound)
            partner = resample(partner, partner_sfreq, own_sfreq, low_pass=FOR_PLAYING)
            shared = conversation.shared_frames(own, partner, own_sfreq)
            audio *= conversation.overlap_gain(shared, len(audio), sfreq, overlap.correction)
        loudest = int(np.abs(audio).argmax())
        excess = 20 * np.log10(abs(audio[loudest]))
        if excess >= 0:
            raise UserError(
                f"{name} would clip by {excess:.1f} dB at {loudest / sfreq:.1f} s as played. "
                f"Lower level in study.toml to {np.floor(sound.level - excess - 0.01):g} "
                "or less, and turn up the amplifier instead."
            )
        return speech.fade(np.resize(audio, length), sfreq) if sound.loop else audio
