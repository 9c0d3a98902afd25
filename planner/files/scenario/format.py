"""Readable, versioned JSON that reopens exactly as it was saved."""

SCENARIO_SUFFIX = ".json"
FORMAT = "relay-planner scenario"
# Each version only adds fields. 2: terrain, network rules, columns and relays' names.
# 3: surroundings, sites' own radios, standing repeaters and measured links. 4: cover and ways.
# 5: the radio's noise, dishes and preset.
VERSION = 5

# The plan's plain fields and their types. Its arrays, notes and stats are handled by name.
PLAN_FIELDS: dict[str, type] = {
    "algorithm": str,
    "metric": str,
    "lower_bound": float,
    "bound_reason": str,
    "fewest_relays": int,
    "guarantee": str,
    "unaided": float,
    "steinerized": float,  # its score under the goal
    "seconds": float,
    "stopped": bool,
    "pinned": int,
    "hubs": int,
    "tolerance": float,
    "covered_bound": float,
}
