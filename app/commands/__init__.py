"""Each command, declared and carried out in one place. The manual's reference is made from these.

A command imports what is slow only when it runs, so that `--help` answers at once.
"""
