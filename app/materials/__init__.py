"""A study's materials: bringing them in, their faults, their parts, and what is missing."""
