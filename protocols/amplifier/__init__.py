"""Which of an amplifier's channels are EEG, what they are called, and which carry triggers."""
