"""How sessions become results: a folder for each paradigm, named like its folder in protocols/.

competing/ decodes any session whose paradigm has no folder here, and several recipes build on it.
table/ is for trial tables, and networks/ adds the neural decoders to any recipe.
"""
