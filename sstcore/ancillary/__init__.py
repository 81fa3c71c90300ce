"""What a retrieval needs besides the scene: a first-guess SST and the atmosphere."""
