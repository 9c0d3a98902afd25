"""The fields of the scenario file: readable, versioned JSON that reopens exactly as it was saved.

These classes describe the file and not the model; `conversion` goes between the two. A field that
is left out, or is null, has the model's default.
"""

from typing import Any, Generic, TypeVar

from msgspec import UNSET, Struct, UnsetType

from planner.files.parsing.json_fields import Number, Text, Whole

SCENARIO_SUFFIX = ".json"
FORMAT = "relay-planner scenario"
# Each version only adds fields. 2: terrain, network rules, columns and relays' names.
# 3: surroundings, sites' own radios, standing repeaters and measured links. 4: cover and ways.
# 5: the radio's noise, dishes and preset; prices, and the goals that buy; heard links;
# variants' differences.
VERSION = 5

# A list that may be long is never handled in one call, which would stall the window. It is
# `Packed` when it has been read, and `Rows` when it is to be written.
Long = TypeVar("Long")


class Stored(Struct, forbid_unknown_fields=True):
    """An object in the file. An unknown field is refused: it is most likely a misspelling."""


class StoredSite(Stored, kw_only=True, gc=False):
    name: str | None = None
    x: Number
    y: Number
    antenna_height: Number | None = None
    surroundings_m: Number | None = None
    power_dbm: Number | None = None
    gain_dbi: Number | None = None
    sensitivity_dbm: Number | None = None
    max_height_m: Number | None = None
    site_price: Number | None = None
    columns: dict[str, Any] | None = None  # texts, by heading


class StoredStation(StoredSite, kw_only=True):
    traffic: str | None = None


class StoredQuestion(Stored):
    """Null is allowed only where it means that there is no such limit."""

    k: Whole | UnsetType = UNSET
    link_range: Number | None = None
    metric: Text | UnsetType = UNSET
    algorithm: Text | UnsetType = UNSET
    epsilon: Number | UnsetType = UNSET
    seconds: Number | None = None
    seed: Whole | UnsetType = UNSET
    iterations: Whole | None = None
    max_loss: Number | None = None
    network_rules: bool | UnsetType = UNSET
    cover: bool | UnsetType = UNSET
    share: Number | None = None
    unlinked: bool | UnsetType = UNSET
    most: bool | UnsetType = UNSET
    cheapest: bool | UnsetType = UNSET
    spend: Number | None = None
    as_it_stands: bool | UnsetType = UNSET


class StoredDifferences(Stored):
    radio: Text | None = None
    station_height: Number | None = None
    relay_height: Number | None = None
    surroundings: Number | None = None
    max_hops: Whole | None = None
    survive: bool | None = None
    relays_only: bool | None = None
    only_candidates: bool | None = None


class StoredVariant(StoredQuestion):
    differences: StoredDifferences | None = None


class StoredMast(Stored):
    height_m: Number
    station: Number
    relay: Number


class StoredPrices(Stored, kw_only=True):
    currency: Text | None = None
    masts: list[StoredMast]


class StoredRadio(Stored):
    frequency: Number
    power: Number
    transmit_gain: Number
    receive_gain: Number
    sensitivity: Number
    fade_margin: Number
    noise: Number | None = None
    aimed: bool | None = None
    preset: Text | None = None
    typed_power: bool | None = None


class StoredReceiver(Stored):
    height: Number | None = None
    power: Number | None = None
    gain: Number | None = None
    sensitivity: Number | None = None


class StoredZone(Stored, kw_only=True):
    name: Text | None = None
    polygons: list[list[list[Any]]]  # each a shell, then holes, of corners as [x, y]


class StoredShapes(Stored, Generic[Long]):
    areas: Long | None = None  # of `StoredZone`
    lines: Long | None = None  # each a list of [x, y]
    credit: Text | None = None


class StoredTarget(StoredShapes[Long], Generic[Long]):
    points: Long | None = None  # [x, y]
    weights: Long | None = None


class StoredRules(Stored, Generic[Long]):
    zones: Long | None = None  # of `StoredZone`
    candidates: Long | None = None  # of `StoredSite`
    only_candidates: bool | None = None
    pins: Long | None = None  # of `StoredSite`
    within: StoredShapes[Long] | None = None
    within_distance: Number | None = None
    on_land: bool | None = None
    relays_only: bool | None = None
    max_hops: Whole | None = None
    survive: bool | None = None
    separation: Number | None = None


class StoredPlan(Stored, Generic[Long], kw_only=True):
    algorithm: Text
    metric: Text
    lower_bound: Number
    bound_reason: Text | None = None
    fewest_relays: Whole | None = None
    guarantee: Text | None = None
    unaided: Number | None = None
    steinerized: Number | None = None  # its score under the goal
    seconds: Number | None = None
    stopped: bool | None = None
    cut_short: bool | None = None
    pinned: Whole | None = None
    hubs: Whole | None = None
    tolerance: Number | None = None
    covered_bound: Number | None = None
    price_bound: Number | None = None
    fewest_left_out: Whole | None = None
    left_out: list[Whole] | None = None
    needs: list[tuple[Number, Whole, Whole] | None] | None = None  # price, relays, higher masts
    masts: list[Number | None] | None = None  # of each station and relay, where they were chosen
    notes: tuple[Text, ...] | None = None
    stats: dict[Text, Any] | None = None  # numbers, by name
    misplaced: list[Whole] | None = None
    broken: tuple[Text, ...] | None = None
    relays: Long  # [x, y]
    names: Long | None = None
    links: Long  # [from, to, length]
    losses: Long | None = None


class StoredBackdrop(Stored):
    image: bytes  # in base64
    left: Number
    top: Number
    pixel: Number


class StoredHeights(Stored):
    """One block of a grid's cells, as `height_blocks` encodes it."""

    type: Text
    data: str


class StoredGround(Stored, Generic[Long], kw_only=True):
    name: Text | None = None
    credit: Text | None = None
    notes: tuple[Text, ...] | None = None
    crs: Text
    transform: tuple[Number, Number, Number, Number, Number, Number]
    columns: Whole
    rows: Whole
    heights: Long  # of `StoredHeights`


class StoredScenario(Stored, Generic[Long], kw_only=True):
    """The whole file."""

    format: str = FORMAT
    version: Whole = VERSION
    description: Text | None = None
    geographic: bool | None = None
    unit: Text | None = None
    question: StoredQuestion | None = None
    variants: list[StoredVariant] | None = None
    radio: StoredRadio | None = None
    station_height: Number | None = None
    relay_height: Number | None = None
    surroundings: Number | None = None
    prices: StoredPrices | None = None
    stations: Long  # of `StoredStation`
    heard: Long | None = None  # [sender, receiver, SNR or null]
    apart: Long | None = None  # [one, other]: stations whose groups do not hear each other
    rules: StoredRules[Long] | None = None
    measurements: Long | None = None  # each a row of `Measurements.table`
    target: StoredTarget[Long] | None = None
    receiver: StoredReceiver | None = None
    plan: StoredPlan[Long] | None = None
    backdrop: StoredBackdrop | None = None
    ground: StoredGround[Long] | None = None
