"""Plans in stages: one plan for each scenario, which differ only once the scenarios can be told apart.

scenarios.py says what may happen, and tree.py what is known when. model.py joins the scenarios' own models into one
program, which search.py hands to capexp/search. solve.py is the way in, and result.py the answer.
"""
