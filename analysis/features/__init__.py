"""What is computed from a sound or from a stretch of EEG, before any decoder sees it."""
