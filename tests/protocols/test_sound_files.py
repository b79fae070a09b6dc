"""Files as podcasts, cameras and recorders leave them."""

import socket
import unicodedata

import numpy as np
import pytest
import soundfile
from scipy import signal

from aadlab.paradigm.display.video import Video
from aadlab.protocols.errors import UserError
from aadlab.protocols.files import ffmpeg as our_ffmpeg
from aadlab.protocols.files.names import Excerpt
from aadlab.protocols.files.sound import read_sound, sound_seconds
from aadlab.protocols.study import load_study

from conversations import talkers
from media import PICTURE, babble, encode, ffmpeg, numbered_video
from support import aadlab, shared
from tiny_studies import change, tiny_study

SFREQ = 48_000
CHIRP = 0.3 * signal.chirp(np.arange(3 * SFREQ) / SFREQ, 200, 3, 3000)


def lag_of(audio, sfreq):
    assert sfreq == SFREQ
    return (signal.correlate(audio[:, 0], CHIRP).argmax() - len(CHIRP) + 1) / SFREQ


@pytest.mark.parametrize("name", ["a.m4a", "a.opus", "a.webm", "a.mp4", "a.mka", "a.mp3", "a.wv"])
def test_an_encoder_s_delay_is_taken_off(tmp_path, name):
    audio, sfreq, _ = read_sound(encode(tmp_path / name, CHIRP, SFREQ))
    assert lag_of(audio, sfreq) == pytest.approx(0, abs=0.001)
    assert len(audio) / sfreq == pytest.approx(3, abs=0.03)


@pytest.mark.parametrize("name", ["a.aac", "a.wma"])
def test_formats_that_do_not_state_their_delay_are_read_within_a_block(tmp_path, name):
    audio, sfreq, _ = read_sound(encode(tmp_path / name, CHIRP, SFREQ))
    assert abs(lag_of(audio, sfreq)) < 0.05


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
@pytest.mark.parametrize("late", ["sound", "picture"])
@pytest.mark.slow
def test_sound_and_picture_stay_in_step_when_one_starts_late(tmp_path, name, late):
    numbered_video(tmp_path / "numbers.mp4", 4)
    soundfile.write(tmp_path / "chirp.wav", CHIRP, SFREQ)
    offsets = {part: ("-itsoffset", 0.6 * (part == late)) for part in ("sound", "picture")}
    picture = *offsets["picture"], "-i", tmp_path / "numbers.mp4"
    sound = *offsets["sound"], "-i", tmp_path / "chirp.wav"
    codecs = "-map", "0:v", "-map", "1:a", "-c:v", "copy", "-c:a", "aac"
    ffmpeg(*picture, *sound, *codecs, tmp_path / name)
    chirp_starts = lag_of(*read_sound(tmp_path / name)[:2])
    for trimmed in (0, 1):
        video = Video(tmp_path / name, (320, 180), trimmed)
        while video.advance(chirp_starts + 2.02 - trimmed):
            pass
        stripes = np.frombuffer(video.pixels, np.uint8).reshape(180, 320, 3)[90, 16::32, 0] > 127
        video.close()
        shown = stripes @ 2 ** np.arange(10) / 25
        assert shown == pytest.approx(2.6 if late == "sound" else 1.4, abs=0.045)


@pytest.fixture(scope="module")
def story():
    """40 s of one talker, whose pauses leave 34.9 s."""
    return signal.resample_poly(talkers(shared("speech"))["2033"][: 40 * 16_000], 441, 160)


def with_length(path, claimed):
    data = bytearray(path.read_bytes())
    if path.suffix == ".wav":
        at = data.find(b"data") + 4
        data[4:8] = data[at : at + 4] = claimed.to_bytes(4, "little")
    else:  # the last four bytes of the count in FLAC's STREAMINFO
        data[22:26] = claimed.to_bytes(4, "big")
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("name", "options", "claimed", "note"),
    [
        ("clean.wav", (), None, ""),
        ("podcast.m4a", (), None, ""),
        ("video.mp4", (), None, ""),
        ("no-index.mp3", ("-q:a", 4, "-write_xing", 0), None, ""),
        ("unfinished.wav", (), 0, "never finished"),
        ("half-finished.wav", (), 1_000_000, "never finished"),
        ("streamed.wav", (), 2**32 - 1, ""),
        ("streamed.flac", (), 0, ""),
        ("too-short.flac", (), 100_000, ""),
        ("too-long.flac", (), 10**7, "header gives"),
        (unicodedata.normalize("NFD", "café.wav"), (), None, ""),
    ],
)
@pytest.mark.slow
def test_a_story_has_its_true_length_whatever_its_header_says(
    study, story, name, options, claimed, note
):
    path = encode(study / "materials" / name, story, 44_100, *options)
    if claimed is not None:
        with_length(path, claimed)
    change(
        study / "study.toml", {"stories.left": unicodedata.normalize("NFC", f"materials/{name}")}
    )
    opened = load_study(study)
    trial = opened.plan("01").trials[0]
    assert trial.duration == pytest.approx(34.9, abs=0.06)
    assert [note in each for each in opened.materials.notes] == ([True] if note else [])
    prepared = soundfile.info(opened.sounds.get(trial.sources[0].sound, 8000))
    assert prepared.duration == pytest.approx(34.9, abs=0.06)
    assert sound_seconds(path) == pytest.approx(40, abs=0.06)


def test_recordings_that_were_joined_end_to_end_are_read_whole(tmp_path):
    for kind in ("mp3", "ogg"):
        parts = [encode(tmp_path / f"{n}.{kind}", babble(3, seed=n)) for n in (1, 2)]
        (path := tmp_path / f"joined.{kind}").write_bytes(b"".join(p.read_bytes() for p in parts))
        assert sound_seconds(path) == pytest.approx(6, abs=0.25)


def test_a_download_that_was_cut_short_is_noted_by_check(study):
    path = encode(study / "materials" / "a.m4a", babble(12), 16_000, "-movflags", "faststart")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    change(study / "study.toml", {"stories.left": "materials/a.m4a"})
    assert "header gives 12.0 s" in aadlab("plan", study, "--participant", "01").err


def test_a_name_in_a_folder_and_a_table_are_found_in_either_unicode_form(tmp_path):
    folder = tmp_path / unicodedata.normalize("NFD", "één")
    tiny_study(folder, study={"stories.left": "../één/materials/story-1.wav"})
    assert load_study(folder).plan("01").trials[0].duration == 4


def test_no_playlist_is_followed_whatever_its_name(tmp_path, monkeypatch):
    encode(tmp_path / "secret.ts", babble(3))
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        hls = "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n{}\n#EXT-X-ENDLIST\n"
        lists = {
            "local.m3u8": hls.format("secret.ts"),
            "network.m3u8": hls.format(address),
            "joined.wav": "ffconcat version 1.0\nfile secret.ts\n",
            "disguised.mp3": hls.format("secret.ts"),
        }
        for name, text in lists.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(UserError, match=f"{name} is a playlist"):
                read_sound(tmp_path / name)
            # FFmpeg itself is barred too, for a playlist that we do not recognise.
            command = our_ffmpeg.ffmpeg(tmp_path / name, ["-f", "wav"])
            assert not our_ffmpeg.run(command).stdout
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_file_without_sound_says_so(tmp_path):
    ffmpeg(*PICTURE, "-t", 2, tmp_path / "a.mp4")
    with pytest.raises(UserError, match=r"a\.mp4 has no sound"):
        read_sound(tmp_path / "a.mp4")


@pytest.mark.parametrize("seed", range(20))
def test_an_excerpt_is_read_as_it_was_written(seed):
    rng = np.random.default_rng(seed)
    start, end = sorted(rng.integers(0, 2 * 10**7, 2) / 1000)
    name = "".join(rng.choice([*"ab #=t,.1é"], 8)) + ".wav"
    for excerpt in (Excerpt(name), Excerpt(name, start), Excerpt(name, start, end)):
        assert Excerpt.parse(str(excerpt)) == excerpt
