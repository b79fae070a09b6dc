"""`aadlab check`."""

from typing import Annotated

from ...protocols.errors import UserError
from .common import Study, command, flag, option


@command("aadlab check pilot")
def check(
    study: Study,
    participant: Annotated[
        str, option("ID", "Check this participant's next session, with their own hearing gain.")
    ] = "check",
) -> None:
    """Find everything that could stop a session.

    It reads the settings and materials, looks for the equipment, listens to the amplifier, and
    tests the trigger and click cables. While booth.toml names no amplifier, missing equipment is
    listed but is not an error.
    """
    from ...paradigm.preflight import survey, try_amplifier
    from ...protocols.files.programs import locating_errors
    from ...protocols.study import participant_id
    from ...protocols.study.levels import Levels
    from ...protocols.timeline import clock
    from ..terminal import Terminal

    with Terminal() as terminal:
        found = survey(study, participant_id(participant), "booth", terminal.progress)
        if found.amplifier:
            terminal.progress("Trying the amplifier", 0, 1)
        findings = try_amplifier(found)
    if found.study and found.plan:
        protocol, trials = found.study.settings.protocol, found.plan.trials
        print(f"Study:      {protocol}, {len(trials)} trials, {clock(found.plan.duration)} min")
        if plan_notes := found.study.protocol.plan_notes:
            with locating_errors(plan_notes):
                notes = list(plan_notes(found.plan))
            for note in notes:
                print(f"            {note}")
    if found.card:
        print(f"Sound card: {found.card.name}, {found.card.sfreq} Hz")
    if found.card and found.booth and (measured := Levels(found.booth, found.card.name).measured):
        oldest = min(found.booth.calibration[name].date for name in measured)
        print(f"Calibrated: {', '.join(measured)}; the oldest on {oldest}")
    if found.levels:
        print(f"Levels:     {found.levels}")
    if found.screen:
        print(f"Display:    {found.screen}")
    if eeg := found.amplifier:
        print(
            f"Amplifier:  {eeg.name()}, {eeg.channel_count()} channels, {eeg.nominal_srate():g} Hz"
        )
    for finding in (each for each in findings if each.state == "good"):
        print(f"{finding.topic.capitalize() + ':':12}{finding.text}")
    if found.further_streams:
        print(f"Also:       {', '.join(stream.name() for stream in found.further_streams)}")

    for note in found.notes:
        print(note)
    booth = found.booth
    # With no amplifier named, this is a desk and not yet a booth.
    at_a_desk = booth is not None and not (booth.amplifier.stream or booth.amplifier.external)
    if at_a_desk:
        print("Before a person can be recorded:", *found.absent, sep="\n- ")
    if problems := found.problems + ([] if at_a_desk else found.absent):
        raise UserError(*problems)
    print("Ready for simulated sessions only." if at_a_desk else "Ready.")


@command("aadlab cap pilot --simulate --seconds 3")
def cap(
    study: Study,
    seconds: Annotated[
        float, option("S", "Listen for this many seconds. The default is 10.", min=3, max=600)
    ] = 10,
    simulate: Annotated[bool, flag("--simulate", "Look at a simulated cap.")] = False,
) -> None:
    """Say what is wrong with the cap's electrodes, and what to do about it.

    It records nothing, and needs no intake.
    """
    from contextlib import closing

    from ...protocols.study import study_folder
    from ..cap import CapWatch
    from ..terminal import print_table

    with closing(CapWatch(study_folder(study), None, simulate)) as watch:
        watch.watch_for(seconds)
    if watch.error or not watch.judged:
        raise watch.error or UserError("No EEG has come. Start the amplifier's LSL program.")
    judged = watch.judged
    if any(judged.impedances):
        values = (f"{value:.0f}" if value else "" for value in judged.impedances)
        print_table(["Channel", "kΩ"], list(zip(watch.channels, values, strict=True)))
    good = f"{judged.states.count('good')} of {len(watch.channels)} electrodes are good."
    print(f"Simulated. {good}" if simulate else good, *judged.advice, sep="\n- ")
