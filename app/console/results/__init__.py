"""The Results page: analysing, and reviewing what is left out."""
