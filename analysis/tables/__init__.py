"""The tables of the results, pooled over sessions, and what their columns mean."""
