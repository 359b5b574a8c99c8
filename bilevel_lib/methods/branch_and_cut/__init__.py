"""Branch and cut in one SCIP tree, for problems that are large or sparse.

``master`` holds the relaxation and its cuts, which ``value_cuts`` and ``directions`` make.
``trials`` and ``separation`` decide what happens at a point, and ``tree`` runs the search.
``starts``, ``prices``, ``relaxation``, ``flips`` and ``neighbourhoods`` find good points, and
``schedule`` lists them as tasks.
"""
