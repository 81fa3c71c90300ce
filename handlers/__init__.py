"""One thin module per Lambda: parse the event, call sstcore, report."""
