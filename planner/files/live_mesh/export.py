"""A mesh as its exports give it, joined by the ids of its nodes, and the sites that it makes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.live_mesh.formats import MESHCORE, WIFI
from planner.files.readers.mesh_nodes import with_blur_column
from planner.geometry.arrays import Floats
from planner.model.places.heard import LAST_HEARD, NODE_ID, HeardLinks
from planner.model.places.sites import Role, Sites
from planner.model.units import counted

_MOST_COLUMNS = 100
_AMERICAS = -32  # they lie west of this longitude

Link = tuple[str, str, float | None]  # the sender's id, the receiver's, and any SNR


class Node(NamedTuple):
    """One radio of a mesh."""

    id: str
    name: str
    position: tuple[float, float] | None
    repeats: bool
    columns: dict[str, str]

    @property
    def question(self) -> str:
        """The words that ask for the position of the user's own radio."""
        name = f", {brief(self.name)}," if self.name else ""
        return f"Your own radio{name} has no position, so its links are missing. Say where it is."


@dataclass(frozen=True, eq=False)
class MeshExport:
    """The nodes and the heard links of one export of a mesh, or of several together."""

    firmware: str
    nodes: dict[str, Node]  # by id
    links: list[Link]
    own_radios: list[str]  # the ids of those that wrote a node list

    @classmethod
    def of(cls, firmware: str, nodes: Iterable[Node], links: list[Link], own: list[str]) -> Self:
        """Return an export in which each id has its last node, unless that lacks a position."""
        by_id: dict[str, Node] = {}
        for node in nodes:
            if node.position or node.id not in by_id:
                by_id[node.id] = node
        return cls(firmware, by_id, links, list(dict.fromkeys(own)))

    @classmethod
    def merged(cls, exports: Sequence["MeshExport"]) -> Self:
        """Return several exports as one, or refuse them if they are of different kinds of mesh."""
        if len(kinds := sorted({each.firmware for each in exports})) > 1:
            raise PlannerError(f"{' and '.join(kinds)} cannot hear each other. Open one at a time.")
        nodes = chain.from_iterable(each.nodes.values() for each in exports)
        links = [link for each in exports for link in each.links]
        return cls.of(kinds[0], nodes, links, [own for each in exports for own in each.own_radios])

    @property
    def unplaced(self) -> list[Node]:
        """The user's own radios that have no position, and so none of their links."""
        own = (self.nodes.get(id, Node(id, "", None, True, {})) for id in self.own_radios)
        return [node for node in own if not node.position]

    def placing(self, node: Node, place: Floats) -> Self:
        """Return the export with one of the `unplaced` at a longitude and latitude."""
        placed = node._replace(position=tuple(place.tolist()), columns=_without_precision(node))
        return replace(self, nodes=self.nodes | {node.id: placed})

    def only(self, id: str) -> Self:
        """Return just one node and its links, to add to sites that have the others already."""
        links = [link for link in self.links if id in link[:2]]
        return replace(self, nodes={id: self.nodes[id]}, links=links)

    def preset(self, sites: Sites) -> str:
        """Return the name of the likeliest radio; empty if that is Meshtastic's for the country."""
        region = "us" if len(sites) and np.median(sites.points[:, 0]) < _AMERICAS else "eu"
        return {MESHCORE: f"meshcore-{region}", WIFI: "wifi"}.get(self.firmware, "")

    def added_to(self, sites: Sites) -> tuple[Sites, list[str]]:
        """Return the sites with the placed nodes that they lack, every heard link, and notices."""
        known = sites.columns[NODE_ID].tolist() if NODE_ID in sites.columns else [""] * len(sites)
        rows = {id: row for row, id in enumerate(known) if id}
        new = [node for id, node in self.nodes.items() if node.position and id not in rows]
        rows |= {node.id: row for row, node in enumerate(new, len(sites))}
        more, notices = _sites_of(new)
        sites = sites.extended(more)
        if LAST_HEARD in sites.columns:
            ids = sites.columns[NODE_ID].tolist()
            now = [
                self.nodes[it].columns.get(LAST_HEARD, "") if it in self.nodes else "" for it in ids
            ]
            times = list(map(max, now, sites.columns[LAST_HEARD].tolist()))
            sites = sites.with_columns({**sites.columns, LAST_HEARD: times})
        links = [it for it in self.links if it[0] != it[1] and it[0] in rows and it[1] in rows]
        pairs = np.array([(rows[it[0]], rows[it[1]]) for it in links], np.int64).reshape(-1, 2)
        heard = HeardLinks(
            pairs, np.array([it[2] for it in links], float), np.ones(len(links), bool)
        )
        said = f"Read a {self.firmware} mesh: {counted(len(new), 'node')}"
        said += f", and {counted(len(np.unique(np.sort(pairs), axis=0)), 'heard link')}."
        if self.firmware == MESHCORE and not self.links:
            said += " Its links are in the neighbour graph: add that file too."
        if lacking := len(self.nodes.keys() - rows.keys()):
            said += f" Left out: {counted(lacking, 'node')} with no position."
        return replace(sites, heard=sites.heard.extended(heard)), [said, *notices]


def _without_precision(node: Node) -> dict[str, str]:
    return {at: cell for at, cell in node.columns.items() if not at.startswith("position.")}


def _sites_of(nodes: list[Node]) -> tuple[Sites, list[str]]:
    """Return placed nodes as sites with their roles and columns, and a notice on any blur."""
    filled = Counter(at for node in nodes for at, cell in node.columns.items() if cell)
    kept = {LAST_HEARD, *dict(filled.most_common(_MOST_COLUMNS))}
    columns = {at: [node.columns.get(at, "") for node in nodes] for at in filled if at in kept}
    sites = Sites.of(
        np.array([node.position for node in nodes]), [node.name or node.id for node in nodes]
    )
    sites = sites.with_columns(columns | {NODE_ID: [node.id for node in nodes]})
    roles = np.where([node.repeats for node in nodes], Role.REPEATS, Role.END)
    return with_blur_column(sites.with_roles(roles), list(filled), geographic=True)
