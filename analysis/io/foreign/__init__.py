"""EEG that was recorded elsewhere: trial tables, and the public data sets."""
