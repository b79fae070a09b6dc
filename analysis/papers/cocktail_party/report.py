"""What the cocktail party's report says of its design."""

from collections import Counter

from ....protocols.cocktail_party.settings import label_of
from ...report.data import Report, ReportData
from ...report.page import render_page
from ..competing.report import condition_labels, findings

UNITS = {"ratio": " dB", "snr": " dB", "direction": "°", "tag_depth": "%"}
NAMES = {
    "ratio": "the ratio of the attended talker to each other one",
    "snr": "the ratio of the attended talker to the noise",
    "direction": "the talkers' direction to each side",
    "tag_depth": "the depth of a noise tag",
    "hearing_gain": "the hearing gain",
    "switch": "a switch of attention halfway",
    "task": "a second task",
}
NEUTRAL = (None, "none", "no", "off")


def party_report(data: ReportData) -> Report:
    record = data.records[0]
    factors = record.study["factors"]
    applies = {"ratio": len(record.study["talkers"]["places"]) > 1}
    applies["snr"] = factors["noise"] != ["none"]
    applies["tag_depth"] = factors["tag_depth"] != [0]
    crossed, fixed = [], []
    for name, levels in factors.items():
        words = [x if isinstance(x, str) else f"{x:g}" for x in map(label_of, levels)]
        phrase = f"{NAMES.get(name, f'the {name}')} ({', '.join(words)}{UNITS.get(name, '')})"
        if len(levels) > 1:
            crossed.append(phrase)
        elif levels and levels[0] not in NEUTRAL and applies.get(name, True):
            fixed.append(phrase)
    levels = {each.study["sound_level"]["default"] for each in data.records}
    decoded = set(data.accuracy["participant"])
    groups = Counter(group for name, group in data.layout.groups.items() if name in decoded)
    return render_page(
        "cocktail_party/report.html",
        data,
        **findings(data, condition_labels(data)),
        kind="A cocktail party",
        study=record.study,
        n_trials=len(record.plan.trials),
        crossed=crossed,
        fixed=fixed,
        groups=[f"{n} in the group {name}" for name, n in sorted(groups.items()) if name],
        talker_levels=[f"{level:g}" for level in sorted(levels)],
        n_visits=len(data.layout.visits),
        calibrated=all(each.equipment.calibrated for each in data.records),
    )
