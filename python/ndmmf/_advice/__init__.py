"""From a fit to a table of meals. The rule is defined in docs/advice.md, and its steps read in this order:

1. `classes`: the species at sites, and their length classes. 2. `concentrations`: the concentration that each
class is judged by. 3. `meals`: how many meals that concentration allows. 4. `table`: the rows of one
substance, with the `evidence` and the `notes` beside them. 5. `substances`: the strictest of several
substances.

`sampled` runs steps 1 to 4 for sampled waters, `regional` for the others, and `advice` is the way in.
`grounds` chooses the fits that step 2 uses, and `limits` the populations of step 3.

`status` and `revisits` ask another question of the same `grounds` and the same `new_catch`: how probable it
is that some `standard_fish` are over a threshold, which is their `exceedance`. See docs/status.md.
"""
