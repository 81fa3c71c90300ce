"""One thin module per Lambda: parse the event, call sstcore, report."""

import gc

# Imports make many objects and next to no garbage, so collecting among them only slows a cold
# start. `reported` turns collection on again once a handler is defined.
gc.disable()
