"""Which stations are gateways and which pass nothing on, where a column clearly says so."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers.headings import words_of
from planner.files.readers.mesh_nodes import firmware_role_words
from planner.files.roles import TRAFFIC, TRAFFIC_WORDS
from planner.geometry.arrays import Ints
from planner.model.places.sites import NO_ROLE, Names, Role, Sites
from planner.model.units import counted

_OWN: dict[str, int] = {"": NO_ROLE} | dict(zip(TRAFFIC_WORDS, Role, strict=True))

_BASES = ("base", "basestation")
_WORDS = {
    Role.GATEWAY: ("gateway", "gw", "sink", "borderrouter", *_BASES),
    Role.REPEATS: (
        "repeats", "repeater", "relay", "router", "digipeater", "routerclient", "routerlate",
        "clientbase",
    ),
    Role.STANDING: ("standing", "standingrepeater", "existingrepeater", "optionalrepeater"),
    Role.END: (
        "end", "endnode", "enddevice", "endpoint", "leaf", "clientmute", "sensor", "sensornode",
        "companion",
    ),
}  # fmt: skip
_ROLES = {word: role for role, words in _WORDS.items() for word in words}
# Among repeaters a house is a client, but a list of houses alone says nothing about roles.
_DWELLINGS = dict.fromkeys(("house", "home", "household", "residence", "dwelling"), Role.END)
# A client repeats in Meshtastic, and does not in MeshCore.
_UNCLEAR = frozenset(("client", "clienthidden", "node", "station", "tracker", "room", "roomserver"))
YES = frozenset(("yes", "y", "true", "t", "1", "x", "✓", "✔", "ja", "oui", "si", "sí"))
NO = frozenset(("no", "n", "false", "f", "0", "nein", "non"))
_OF_A_STATION = frozenset(
    ("node", "device", "station", "site", "user", "adv", "advert", "contact", "mesh", "is")
)
_IS_GATEWAY, _REPEATS = ("gateway", "gw"), ("repeats", "repeat", "forwards")
_MOST_KINDS = 50  # different values in a column of roles
_NAMED_ROLE, _NAMED_KIND = 3, 2


def _subject(heading: str) -> str:
    """Return a heading without the keys that JSON nests it in, or words such as "node"."""
    words = words_of(heading.rstrip(". ").rpartition(".")[2])
    return " ".join(word for word in words if word not in _OF_A_STATION)


@lru_cache(maxsize=1024)
def role_rank(heading: str) -> int:
    """Return how surely a heading names a column of roles, from 0 (it does not) to 3."""
    subject = _subject(heading)
    if subject in (TRAFFIC, "role", "rolle", "rol", "noderole"):
        return _NAMED_ROLE
    if subject in ("type", "typ", "tipo", "kind", "function", "category", "class", "nodetype"):
        return _NAMED_KIND
    return int(subject in _IS_GATEWAY + _REPEATS)


def with_roles(
    sites: Sites, is_export: bool, headings: Sequence[str], chosen: int | str | None = None
) -> tuple[Sites, str, list[str]]:
    """Return the sites with the roles that their further columns give, the main one, and notices.

    A column that is `chosen`, by its heading or its number from 1, is the only one to count.
    """
    columns = dict(sites.columns)
    if chosen not in (None, TRAFFIC):
        return _with_chosen_roles(sites, str(chosen), headings) if chosen else (sites, "", [])
    if TRAFFIC in columns and (kinds := _value_counts(columns[TRAFFIC])):
        own = {text: _OWN.get(text.casefold()) for text in kinds}
        if None not in own.values():
            roles = _mapped(columns.pop(TRAFFIC), own)
            sites = replace(sites, columns=columns).with_roles(roles)
            return sites, TRAFFIC, [] if is_export else _role_notices(roles, [TRAFFIC])
    if is_export:  # its other columns are as they came in, and may since have been overruled
        return sites, "", []
    roles = np.full(len(sites), NO_ROLE)
    used: list[str] = []
    unclear: list[str] = []
    for heading in sorted(filter(role_rank, columns), key=role_rank, reverse=True):
        rank, kinds = role_rank(heading), _value_counts(columns[heading])
        if rank > 1 and used:
            continue
        known = _ROLES | firmware_role_words(headings, kinds)
        said = (
            _roles_from_words(kinds, rank, known)
            if rank > 1
            else _roles_from_yes_no(kinds, _subject(heading))
        )
        if any(role != NO_ROLE for role in said.values()):
            more = _mapped(columns[heading], said)
            roles = np.where(
                (more == Role.GATEWAY) | ((roles <= Role.REPEATS) & (more != NO_ROLE)), more, roles
            )
            used.append(heading)
            unclear += [text for text in kinds if text and text not in said]
    return sites.with_roles(roles), "".join(used[:1]), _role_notices(roles, used, unclear)


def _with_chosen_roles(
    sites: Sites, chosen: str, headings: Sequence[str]
) -> tuple[Sites, str, list[str]]:
    """Return what `with_roles` does for the column that the user chose, or say why it has none."""
    numbered = {str(number): title for number, title in enumerate(headings, 1)}
    by_name = numbered | {title.casefold(): title for title in sites.columns}
    if (heading := by_name.get(chosen.casefold(), "")) not in sites.columns:
        raise PlannerError(f"There is no further column {brief(chosen)} to take roles from.")
    kinds = Counter(sites.columns[heading].tolist())
    known = _ROLES | _DWELLINGS | {"client": Role.END} | firmware_role_words(headings, kinds)
    said = _roles_from_words(kinds, _NAMED_ROLE, known)
    if not (said := said or _roles_from_yes_no(kinds, _subject(heading))):
        raise PlannerError(
            f"{brief(heading)} gives no role, such as repeater, gateway, house or client."
        )
    roles = _mapped(sites.columns[heading], said)
    unclear = [text for text in kinds if text and text not in said]
    return sites.with_roles(roles), heading, _role_notices(roles, [heading], unclear)


def _value_counts(cells: Names) -> Counter[str]:
    kinds = Counter(cells.tolist())
    return kinds if len(kinds) <= _MOST_KINDS else Counter()


def _roles_from_words(
    kinds: Counter[str], rank: int, meant: Mapping[str, Role]
) -> Mapping[str, int]:
    """Return the role that each text of a column means; none if it is about something else."""
    words = {text: "".join(words_of(text)) for text in kinds if text}
    if any(meant.get(word) in (Role.REPEATS, Role.STANDING) for word in words.values()):
        meant = {**meant, **_DWELLINGS}
    said = {text: meant[word] for text, word in words.items() if word in meant}
    if rank == _NAMED_KIND:
        # A "type" may be about anything, and a register of masts calls each one a base station.
        known = sum(kinds[text] for text in words if text in said or words[text] in _UNCLEAR)
        if 2 * known < kinds.total() - kinds[""] or set(words.values()) <= set(_BASES):
            return {}
    return said


def _roles_from_yes_no(kinds: Counter[str], subject: str) -> Mapping[str, int]:
    """Return the role for each yes and no, or nothing if the column has any other value."""
    ticks = {text: text.casefold() for text in kinds if text}
    if not set(ticks.values()) <= YES | NO or list(kinds) == ["1"]:
        return {}  # it is about something else, such as each node's gateway
    yes, no = (Role.GATEWAY, NO_ROLE) if subject in _IS_GATEWAY else (Role.REPEATS, Role.END)
    return {text: yes if tick in YES else no for text, tick in ticks.items()}


def _mapped(cells: Names, said: Mapping[str, int | None]) -> Ints:
    """Return for each cell the role that `said` gives its text, or NO_ROLE."""
    roles = np.full(len(cells), NO_ROLE)
    for text, role in said.items():
        roles[cells == text] = role
    return roles


def _role_notices(roles: Ints, headings: list[str], unclear: list[str] | None = None) -> list[str]:
    """Return a notice that counts the roles taken from these columns, if there are any."""
    if not (roles > Role.REPEATS).any():
        return []
    repeating, gateways, ends, standing = (int((roles == role).sum()) for role in Role)
    counts = [(gateways, "gateway"), (ends, "client"), (repeating, "repeating station")]
    counts.append((standing, "optional repeater"))
    taken = ", ".join(counted(number, noun) for number, noun in counts if number)
    notice = f"Took roles from {' and '.join(map(brief, headings))}: {taken}."
    if unclear:
        notice += f" Not clear, and left with no role: {', '.join(map(brief, unclear[:5]))}."
    return [notice]
