"""What follows from the rules, however they are spelled. Rewrites and the planner work from these facts."""
