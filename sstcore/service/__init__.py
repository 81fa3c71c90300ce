"""What the Lambda handlers do: notices, discovery, jobs, on-demand requests and indexing."""
