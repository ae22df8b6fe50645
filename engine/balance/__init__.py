"""What the models on balance sheets share: the sheets, a scenario's losses, and the rounds."""
