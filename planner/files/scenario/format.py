"""What the reader and the writer of scenario files agree on."""

FORMAT = "relay-planner scenario"
VERSION = 1

# The plan's plain fields and their types. Its arrays, notes and stats are handled by name.
PLAN_FIELDS: dict[str, type] = {
    "algorithm": str,
    "metric": str,
    "lower_bound": float,
    "bound_reason": str,
    "fewest_relays": int,
    "guarantee": str,
    "unaided": float,
    "steinerized": float,
    "seconds": float,
    "stopped": bool,
    "pinned": int,
    "hubs": int,
}
