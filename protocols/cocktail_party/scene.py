"""What sounds in a trial: the talkers and the noise, in their room and with the hearing gain."""

from .. import Audiogram, LevelChange, Materials, Sound, Source, Tag
from .schedule import Outline
from .settings import CocktailParty


def scene_of(
    outline: Outline, study: CocktailParty, materials: Materials, audiogram: Audiogram | None
) -> list[Source]:
    condition, level = outline.condition, study.sound_level.default
    sources = []
    for index, (talker, target) in enumerate(
        zip(outline.talkers, targets_of(outline), strict=True)
    ):
        sound = _speech(outline, index, study)
        own_level = level - condition["ratio"] if index else level
        sources += [
            Source(sound=sound, loudspeaker=loudspeaker, target=target, level=own_level)
            for loudspeaker in loudspeakers_of(talker.place)
        ]
    first = outline.talkers[0].passage
    assert first is not None
    sources += study.noise.sources(
        condition["noise"],
        level=level - condition["snr"],
        duration=outline.duration,
        speech=[study.recording(names[0]) for names in study.voices.values()],
        materials=materials,
        places=sorted(source.loudspeaker for source in sources),
        seed=round(first.time_in_file(0)),  # so that participants share the stored sounds
    )
    way = {
        "room": None if condition["room"] == "none" else condition["room"],
        "amplified_for": audiogram if condition["hearing_gain"] == "on" else None,
    }
    return [source.model_copy(update=way) for source in sources]


def targets_of(outline: Outline) -> list[str]:
    """Each talker goes by their place, and by their voice too if they share it."""
    places = [talker.place for talker in outline.talkers]
    return [
        place if places.count(place) == 1 else f"{voice} at {place}"
        for voice, place, _ in outline.talkers
    ]


def loudspeakers_of(place: str) -> list[str]:
    return ["left", "right"] if place == "both" else [place]


def side_of(place: str) -> tuple[str, float | None]:
    """The name of a phrase for it, and its degrees if it is a direction."""
    try:
        degrees = float(place.removesuffix("°")) if place.endswith("°") else None
    except ValueError:
        degrees = None
    if degrees is None:
        named = (side for side in ("left", "right", "both", "back") if side in place)
        return next(named, "front"), None
    if degrees % 180 == 0:
        return "back" if degrees else "front", degrees
    return "left" if degrees < 0 else "right", degrees


def _speech(outline: Outline, index: int, study: CocktailParty) -> Sound:
    condition, passage = outline.condition, outline.talkers[index].passage
    assert passage is not None
    delay = study.talkers.head_start if index else 0
    # At a switch the two change levels, so that the ratio stays that of the attended talker.
    rise = 0.0
    if len(outline.attended) == 2 and index < 2:
        rise = condition["ratio"] if index else -condition["ratio"]
    # A code belongs to a place, whether that is attended or not.
    places = sorted(outline.talkers, key=lambda talker: (talker.place, talker.voice))
    depth = condition["tag_depth"]
    return Sound(
        recording=passage.recording,
        duration=round(outline.duration - delay, 3),
        level=study.talkers.level - max(0, rise),
        delay=delay,
        tag=Tag.of_talker(places.index(outline.talkers[index]), depth) if depth else None,
        level_change=LevelChange(onset=outline.duration / 2, change=rise) if rise else None,
    )
