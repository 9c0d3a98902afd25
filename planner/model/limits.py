"""Limits, most of them far above real use. The manual lists them."""

MAX_STATIONS = 5_000_000
MAX_RELAYS = 10_000_000
MAX_COORDINATE = 1e15
MAX_SECONDS = 86_400.0
MIN_EPSILON = 1e-6
MAX_PICTURE_BYTES = 50_000_000
MAX_EAST_NORTH_STRETCH = 1.05
MAX_VARIANTS = 6
MAX_ZONES = 100_000
MAX_ZONE_CORNERS = 5_000_000
MAX_LOSS = 1_000.0  # dB; a blocked link between dishes costs more
MAX_TERRAIN_STATIONS = 1_000
MAX_TERRAIN_RELAYS = 1_000
MAX_RULED_STATIONS = MAX_RULED_RELAYS = 2_000  # under network rules
MAX_MESH_STATIONS = 50_000  # of a network as it stands
MAX_PREDICTED_SITES = 5_000  # of those, among which links are predicted
MAX_MASTS = 12  # in a price list
MAX_PRICE = 1e12
MAX_PURCHASES = 500  # in a build order
MAX_HOPS = 1_000
MAX_SHAPE_CORNERS = 1_000_000  # of what is to be covered, and of where relays are held
MAX_TARGET_POINTS = 1_000_000
MAX_TARGET_SPAN = 5_000_000.0  # metres on a map, from end to end
MAX_COVER_RELAYS = MAX_COVER_STATIONS = 1_000
# The most free relays for which `solvers/two_relays` can try every placement. With more, `exact`
# runs only when asked to.
QUICKLY_PROVEN = 2
