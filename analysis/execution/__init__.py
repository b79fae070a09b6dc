"""Run each task once: here, on several cores, or on a cluster."""
