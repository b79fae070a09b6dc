"""The method "encoding": forward models of several features, and what each of them adds."""
