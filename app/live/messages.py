"""What the live decoder tells whoever watches it."""

from typing import NamedTuple

from ...protocols.session.verdicts import Verdict


class Decided(NamedTuple):
    verdict: Verdict
