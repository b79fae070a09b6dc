"""Turn a plan's recipes into samples, from the files of one study."""

import json
import math
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..stimuli import conversation, noise, speech
from ..stimuli.resampling import FOR_PLAYING, resample
from ..stimuli.samples import STORIES
from ..stimuli.tagging import tag_gain
from ..stimuli.turns import Turn, keep_talker
from .errors import UserError, collecting
from .files.cache import Cache
from .files.names import Excerpt
from .files.overview import overview, sound_facts
from .files.sound import blocks_between, mono, open_sound
from .files.sound_decoding import BLOCK
from .files.turn_files import read_turns
from .files.video import check_video
from .sounds import Noise, Recording, Sound
from .tasks.reading import read_pages

VERSION = 3  # raise it when cutting the pauses starts to give other lengths
QUIETEST = -90.0  # dB FS; below this a file holds rounding noise at most
SHORTEST = 1.0
CONTEXT = 120.0  # seconds of a recording that show how loud its speech is, beside a jingle
GLIDE = 0.2  # seconds of a change in level
MOST_TALKERS = 8  # from whom noise is made
PAUSE_IN_BABBLE = 0.2
CANCELLED = 0.01  # of the left channel's power, in the mean of both


class DecodedRecording(NamedTuple):
    audio: np.ndarray
    sfreq: int
    notes: list[str]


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
    cache : Path, optional
        A folder in which to keep the files' true lengths, which can take seconds to find.

    Examples
    --------
    >>> from aadlab.protocols import Recording, sample_stories
    >>> story = sample_stories()[0]
    >>> recording = Recording(file=story.name, longest_pause=None, silence_threshold=35)
    >>> (seconds,) = Materials(story.parent).durations(recording)
    >>> round(seconds)
    416
    """

    def __init__(self, folder: Path, cache: Path | None = None) -> None:
        self.folder = Path(folder)
        self.cache = Cache(cache) if cache else None
        self.notes: dict[str, None] = {}
        """What is odd about the files that were read, though they can be played. Each is a key."""
        self.opened: dict[str, None] = {}
        """The files that have been asked for, as keys."""
        # Only the last two recordings stay in memory.
        self._read: Callable[..., DecodedRecording] = lru_cache(2)(self._read_file)
        self._untagged: Callable[..., np.ndarray] = lru_cache(2)(self._at_level)
        self._speech_for_noise = lru_cache(1)(self._middles)
        self._pauses: Callable[..., tuple[float, np.ndarray]] = lru_cache(None)(self._find_pauses)
        self._check_video = lru_cache(None)(check_video)

    def path(self, name: str) -> Path:
        """Of the file that a setting names, as the disk spells it."""
        excerpt = Excerpt.parse(name)
        self.opened[excerpt.file] = None
        return excerpt.path(self.folder)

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
            self._check_video(self.folder, Excerpt.parse(file), seconds)

    def pauses(self, recording: Recording) -> tuple[float, np.ndarray]:
        """Its end, and (pauses, 2): the start and the end of each. All in seconds of its file."""
        return self._pauses(recording.model_copy(update={"longest_pause": None}))

    def pages(self, file: str) -> tuple[str, ...]:
        """A text file, cut into what the screen holds."""
        return read_pages(self.path(file))

    def prepare(self, sound: Sound, sfreq: int) -> np.ndarray:
        """(samples,): the sound as it is stored. Refuses one that would clip."""
        audio = self._untagged(sound.model_copy(update={"tag": None}), sfreq)
        if tag := sound.tag:
            audio = audio * tag_gain(tag.code, len(audio), sfreq, tag.depth, tag.bit_rate, tag.edge)
        return np.pad(audio, (round(sound.delay * sfreq), 0)) if sound.delay else audio

    def time_in_file(self, sound: Sound, seconds: float) -> float:
        """Where that moment of the sound lies in its file, from which pauses may have been cut."""
        recording = sound.recording
        seconds = max(0, seconds - sound.delay)
        if isinstance(recording, Noise):
            return seconds
        if sound.loop:
            seconds %= self._duration(recording)
        return self._with_all_cuts(recording).time_in_file(seconds)

    def stretches(self, sound: Sound) -> np.ndarray:
        """(stretches, 3): the start and the end of each in its file, and its onset in the trial."""
        recording = sound.recording
        if isinstance(recording, Noise):
            return np.zeros((0, 3))
        recording, length = self._with_all_cuts(recording), self._duration(recording)
        start, end = (recording.time_in_file(seconds) for seconds in (0, length))
        kept = np.array([start, *np.ravel(recording.cuts or ()), end]).reshape(-1, 2)
        kept = np.tile(kept, (math.ceil(sound.duration / length) if sound.loop else 1, 1))
        lengths = np.diff(kept).ravel().clip(0)
        onsets = np.cumsum(lengths) - lengths
        lengths = np.minimum(lengths, sound.duration - onsets)
        stretches = np.column_stack([kept[:, 0], kept[:, 0] + lengths, sound.delay + onsets])
        return stretches[lengths > 0]

    def _with_all_cuts(self, recording: Recording) -> Recording:
        """Its shortened pauses among them."""
        if (longest := recording.longest_pause) is None:
            return recording
        uncut = recording.model_copy(update={"longest_pause": None})
        audio, sfreq, _ = self._read(uncut, None)
        middles = speech.middles_of_pauses(audio, sfreq, longest, recording.silence) / sfreq
        cuts = [tuple(map(recording.time_in_file, middle)) for middle in middles.tolist()]
        return uncut.model_copy(update={"cuts": tuple(sorted([*(recording.cuts or ()), *cuts]))})

    def _duration(self, recording: Recording) -> float:
        path = self.path(recording.file)
        whole, n_channels, notes = sound_facts(path, self.cache)
        self.notes |= dict.fromkeys(f"{path}: {note}." for note in notes)
        if n_channels > 2:
            raise UserError(f"{path} has {n_channels} channels. Give mono or stereo.")
        if n_channels == 1 and recording.channel is not None:
            raise UserError(
                f"{path} is mono. Give a stereo file, or one file for each talker. "
                "If both talkers are on its one track, name it as file, in place of talkers."
            )
        seconds = Excerpt.parse(recording.file).seconds(whole)
        if seconds < SHORTEST <= whole:
            raise UserError(
                f"{self.folder / recording.file}: that part holds less than a second, of a "
                f"recording of {whole:.0f} s. Correct the times."
            )
        if recording.turns:
            self._turns(recording)
        seconds -= sum(stop - start for start, stop in recording.cuts or ())
        if recording.longest_pause is not None:
            seconds = self._without_pauses(recording)
        if seconds < SHORTEST:
            raise UserError(f"{path} holds less than a second of sound. Is it the right file?")
        return seconds

    def _find_pauses(self, recording: Recording) -> tuple[float, np.ndarray]:
        excerpt, seconds = Excerpt.parse(recording.file), self._duration(recording)
        whole = overview(self.path(recording.file), self.cache)
        first = math.ceil(excerpt.start / whole.frame)
        frames = slice(first, int((excerpt.start + seconds) / whole.frame))
        powers = speech.FramePowers(*(each[frames] for each in whole.powers))
        if powers.level(recording.silence) < QUIETEST:
            raise UserError(f"{self.folder / recording.file} is silent. Is it the right file?")
        return excerpt.start + seconds, (first + powers.pauses(recording.silence)) * whole.frame

    def _without_pauses(self, recording: Recording) -> float:
        """Its seconds. Finding them takes decoding it all, so they are cached, with any note."""
        files = [self.path(name) for name in (recording.file, recording.turns) if name]
        key = self.cache.key((VERSION, recording, files), files) if self.cache else ""
        if self.cache and (known := self.cache.get(key)):
            seconds, notes = json.loads(known)
        else:
            audio, sfreq, notes = self._read(recording, None)
            seconds = len(audio) / sfreq
            if self.cache:
                self.cache.put(key, json.dumps([seconds, notes]).encode())
        self.notes |= dict.fromkeys(notes)
        return seconds

    def _turns(self, recording: Recording) -> list[Turn]:
        return read_turns(self.path(recording.turns or ""), self.path(recording.file).stem)

    def _read_file(self, recording: Recording, seconds: float | None) -> DecodedRecording:
        """All of the recording, or at least its first `seconds`."""
        excerpt = Excerpt.parse(recording.file)
        audio, sfreq = self._read_mono(recording, seconds)
        audio -= audio.mean()
        if recording.turns:
            keep_talker(audio, sfreq, self._turns(recording), recording.talker or 0, excerpt.start)
        if recording.cuts:
            cuts = np.rint((np.array(recording.cuts) - excerpt.start) * sfreq).astype(int)
            audio = speech.without(audio, cuts, sfreq)
        if recording.longest_pause is None:
            return DecodedRecording(audio, sfreq, [])
        path, silence, notes = excerpt.path(self.folder), recording.silence, []
        if speech.speech_level(audio, sfreq, silence) < QUIETEST:
            raise UserError(f"{path} is silent. Is it the right file?")
        cut = speech.cut_pauses(audio, sfreq, recording.longest_pause, silence)
        if len(cut) == len(audio) and silence.above_noise is None:
            by_noise = silence._replace(above_noise=speech.ABOVE_NOISE)
            if n_missed := len(speech.long_pauses(audio, sfreq, recording.longest_pause, by_noise)):
                notes.append(
                    f"{path}: its background noise hides {n_missed} long pauses, so none is cut. "
                    f"above_noise = {speech.ABOVE_NOISE:g} finds them, and changes the sound."
                )
        self.notes |= dict.fromkeys(notes)
        return DecodedRecording(cut, sfreq, notes)

    def _read_mono(self, recording: Recording, seconds: float | None) -> tuple[np.ndarray, int]:
        excerpt, channel = Excerpt.parse(recording.file), recording.channel
        path, blocks, left, mixed = excerpt.path(self.folder), [], 0.0, 0.0
        # A passage is cut in pauses, so it can do without the exact start that takes decoding
        # all before it. For each passage of a book, that would add up to hours.
        skip = 0 if recording.cuts is None else max(0, math.floor(excerpt.start - SHORTEST))
        with open_sound(path, skip=skip) as stream:
            end = excerpt.end
            if seconds is not None:
                whole_blocks = math.ceil(seconds * stream.sfreq / BLOCK) * BLOCK
                end = min(end, excerpt.start + whole_blocks / stream.sfreq)
            for block in blocks_between(stream, excerpt.start - skip, end - skip):
                blocks.append(mono(block) if channel is None else block[:, channel].copy())
                left += len(block) * float(block[:, 0].var())
                mixed += len(block) * float(blocks[-1].var())
        if not blocks:
            raise UserError(f"{path} ends before {excerpt.start:g} s. Correct the times.")
        if channel is None and stream.n_channels == 2 and mixed < CANCELLED * left:
            raise UserError(f"{path}: its two channels cancel each other. Export one as mono.")
        return np.concatenate(blocks), stream.sfreq

    def _context(self, recording: Recording, sound: Sound) -> tuple[np.ndarray, int]:
        """The sound's part of the recording and some more, at the file's own rate."""
        whole = recording.longest_pause is not None or recording.cuts
        seconds = None if whole else max(sound.duration + SHORTEST, CONTEXT)
        audio, sfreq, _ = self._read(recording, seconds)
        return audio, sfreq

    def _excerpt(self, recording: Recording, sound: Sound) -> tuple[np.ndarray, int]:
        """At most the sound's duration, at the file's own rate."""
        audio, sfreq = self._context(recording, sound)
        return audio[: round(sound.duration * sfreq) + 1], sfreq

    def _at_level(self, sound: Sound, sfreq: int) -> np.ndarray:
        recording, length = sound.recording, round(sound.duration * sfreq)
        if isinstance(recording, Noise):
            name = f"The {recording.kind} noise from {self.folder / recording.file}"
            audio = speech.fade(self._noise(recording, length, sfreq), sfreq)
            audio *= 10 ** ((sound.level - _level(sound, audio, sfreq)) / 20)
        else:
            name = self._name_of(recording)
            audio = self._speech_at_level(sound, recording, sfreq)
        if sound.loop:
            audio = speech.fade(np.resize(audio, length), sfreq)
        if change := sound.level_change:
            first = (change.onset - sound.delay) * sfreq
            glide = np.interp(np.arange(len(audio)), [first, first + GLIDE * sfreq], [0, 1])
            audio *= 10 ** (change.change * glide / 20)
        loudest = int(np.abs(audio).argmax())
        excess = 20 * np.log10(abs(audio[loudest]))
        if excess >= 0:
            moment = self.time_in_file(sound, sound.delay + loudest / sfreq)
            raise UserError(
                f"{name} would clip by {excess:.1f} dB at {moment:.1f} s. Trim that away, or "
                f"lower level in study.toml to {np.floor(sound.level - excess - 0.01):g} dB FS "
                "or less, which changes no level in dB A."
            )
        return audio

    def _name_of(self, recording: Recording) -> str:
        name = str(self.folder / recording.file)
        if recording.channel is not None:
            name += f", {('left', 'right')[recording.channel]} channel,"
        if recording.talker is not None:
            name += f", talker {recording.talker + 1},"
        return name

    def _speech_at_level(self, sound: Sound, recording: Recording, sfreq: int) -> np.ndarray:
        audio = resample(*self._excerpt(recording, sound), sfreq, low_pass=FOR_PLAYING)
        audio = speech.fade(audio[: round(sound.duration * sfreq)], sfreq)
        # The level is that of what is played, unless a loud passage takes up some of it.
        context, own_sfreq = self._context(recording, sound)
        is_disturbed = speech.first_loud_passage(context, own_sfreq) < sound.duration
        level = _level(sound, context, own_sfreq) if is_disturbed else _level(sound, audio, sfreq)
        if level < QUIETEST:
            name = self._name_of(recording)
            raise UserError(f"{name} is silent for its first {sound.duration:g} s. Trim it.")
        audio *= 10 ** ((sound.level - level) / 20)
        if overlap := sound.overlap:
            own, own_sfreq = self._excerpt(recording, sound)
            partner, partner_sfreq = self._excerpt(overlap.partner, sound)
            partner = resample(partner, partner_sfreq, own_sfreq, low_pass=FOR_PLAYING)
            shared = conversation.shared_frames(own, partner, own_sfreq)
            audio *= conversation.overlap_gain(shared, len(audio), sfreq, overlap.correction)
        return audio

    def _noise(self, wanted: Noise, length: int, sfreq: int) -> np.ndarray:
        talkers = self._speech_for_noise(tuple(wanted.speech[:MOST_TALKERS]), sfreq)
        if wanted.kind == "babble":
            return noise.babble(talkers, length, wanted.voices, wanted.seed)
        return noise.shaped_like(talkers, length, wanted.seed)

    def _middles(self, recordings: tuple[Recording, ...], sfreq: int) -> list[np.ndarray]:
        """Of each, with hardly a pause. A recording's ends are where its music is."""
        middles = []
        for recording in recordings:
            excerpt = Excerpt.parse(recording.file)
            seconds = excerpt.seconds(sound_facts(self.path(recording.file), self.cache).seconds)
            start = excerpt.start + max(0, seconds - CONTEXT) / 2
            part = Excerpt(excerpt.file, start, start + min(seconds, CONTEXT))
            changes = {"file": str(part), "longest_pause": PAUSE_IN_BABBLE, "cuts": ()}
            audio, own_sfreq, _ = self._read_file(recording.model_copy(update=changes), None)
            middles.append(resample(audio, own_sfreq, sfreq, low_pass=FOR_PLAYING))
        return middles


def _level(sound: Sound, audio: np.ndarray, sfreq: int) -> float:
    """In dB FS, as the sound's own `level` is meant."""
    level = speech.speech_level(audio, sfreq, sound.recording.silence, sound.weighted)
    return level - noise.noise_weighting(sfreq) if sound.weighted else level
