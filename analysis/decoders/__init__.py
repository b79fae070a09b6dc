"""Models that relate EEG to a stimulus. They take arrays, and know nothing of trials."""
