"""Load a paradigm, and hold the plans that it makes to what the runner and the analysis need."""

import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from ..design import Draw
from ..files.programs import (
    PluginError,
    definition_of,
    is_python_file,
    load_entry_point,
    locating_errors,
    read_source,
    run_file,
)
from ..materials import Materials
from ..plan import Plan, Questions
from ..protocol import Protocol, StudySettings
from .names import protocol_entry_points, protocol_name
from .trust import trusted_source


def load_protocol(typed: str, study: Path | None = None) -> Protocol:
    """This runs the paradigm's code. A Python file is the `study`'s, or else the user names it."""
    name = protocol_name(typed)
    if is_python_file(name):
        path = study / name if study else Path(name)
        source = trusted_source(path) if study else read_source(path)
        found, origin = run_file(path, source), str(path)
    else:
        candidates = protocol_entry_points()[name]
        found, origin = load_entry_point(candidates), candidates[0].value
    protocol = getattr(found, "PROTOCOL", None) if isinstance(found, ModuleType) else found
    if not isinstance(protocol, Protocol):
        raise PluginError(
            f"{origin} defines no paradigm. It needs a line such as "
            "PROTOCOL = Protocol(settings=MySettings, make_plan=make_plan)."
        )
    if not (isinstance(protocol.settings, type) and issubclass(protocol.settings, StudySettings)):
        raise PluginError(f"{origin}: the PROTOCOL's settings must be a subclass of StudySettings.")
    return protocol


def make_plan(protocol: Protocol, settings: StudySettings, materials: Materials, rng: Draw) -> Plan:
    known = {"participant": rng.participant} if protocol.knows_the_participant else {}
    with locating_errors(protocol.make_plan):
        plan = protocol.make_plan(settings, materials, rng, **known)
    if faults := list(_faults(plan)):
        place = definition_of(protocol.make_plan)
        raise PluginError(*(f"{place}: {fault}" for fault in faults))
    return plan


def _faults(plan: object) -> Iterator[str]:
    if not isinstance(plan, Plan):
        yield f"it returns {type(plan).__name__}. Return Plan(steps=[...])."
        return
    if not plan.steps:
        yield "its plan has no steps. Add some."
    numbers = [trial.number for trial in plan.trials]
    if len(set(numbers)) < len(numbers):
        yield "two of its trials have one number. Give each its own."
    for step in plan.steps:
        if isinstance(step, Questions) and step.trial not in (None, *numbers):
            yield f"it has questions about trial {step.trial}, and no trial of that number."
    levels: dict[str, object] = {}
    for trial in plan.trials:
        if not (trial.duration > 0 and trial.talkers and trial.screens):
            yield (
                f"trial {trial.number} needs a duration above 0, a source with a target, and a "
                "screen."
            )
        if levels.setdefault(trial.condition, trial.factors) != trial.factors:
            yield (
                f'its trials of the condition "{trial.condition}" differ in their factors. Give '
                "each combination a condition of its own."
            )
        if not all(re.fullmatch(r"[^\W\d]\w*", name) for name in trial.factors or ()):
            yield f"trial {trial.number} has a factor whose name is no plain word. Rename it."
        targets = trial.talkers.keys()
        for target in sorted({s.target for s in trial.segments if s.target} - targets):
            yield (
                f'a segment of trial {trial.number} has the target "{target}", and none of that '
                "trial's sources does. Spell them alike."
            )
