# Status 0 is censored, and the table's causes count from 1. Groups count from 1{{ ", which is the reference" if effects }}.
# In both files, the columns that end in _label say what the codes stand for.
times <- {{ times }}
alpha <- {{ alpha }}
start <- {{ start }} # Follow-up starts here.
#% if uses_until
until <- {{ until }} # Tests and hazard ratios use follow-up to here.
#% endif
#% if margin
margin <- {{ margin }} # Each is a bound for the limit of its name.
#% endif
#% if time_lost
horizon <- {{ horizon }} # Time lost runs to here.
#% endif
#% if counted_until
counted_until <- {{ counted_until }} # The table shows the events up to here.
#% endif
#% if event_free
event_free <- 0 # This cause stands for survival free of all events.
#% endif
#% if adjust
propensity_terms <- {{ adjust }}
#% endif
#% if censoring
dropout_terms <- {{ censoring }}
weighted_until <- {{ weighted_until }} # The weights for dropout end here.
#% endif
