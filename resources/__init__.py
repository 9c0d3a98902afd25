"""Icons, examples, the map outline and the manual; installed as `planner.resources`."""
