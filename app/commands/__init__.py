"""Each command's arguments and help. The manual's reference is made from these.

A command imports its work only when it runs, so that `--help` answers at once.
"""
