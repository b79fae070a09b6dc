"""The method "best": whitened CCA, for any session or trial table with speech."""
