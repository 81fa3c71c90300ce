"""One job, and many jobs on one machine."""
