"""The method "best": whitened CCA, and its answers for a lab that plans a study."""
