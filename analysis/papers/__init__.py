"""A `Paper` for each paradigm, in a folder that is named like its folder in protocols/.

competing/ is for any other paradigm, and for trial tables.
"""
