"""An amplifier's samples and their times, from XDF or from whatever MNE reads."""
