"""The site list that an export of a mesh gives, with the user's choices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from planner.files.live_mesh.export import MeshExport
from planner.files.site_list import ImportOptions, SiteList
from planner.model.doubts.mesh import longer_links, stale_nodes
from planner.model.places.heard import NODE_ID, NOTHING_HEARD
from planner.model.places.sites import NO_ROLE, Sites


@dataclass(frozen=True)
class MeshList(SiteList):
    """The sites of a mesh, with the export that they were read from."""

    export: MeshExport = field(kw_only=True)


def joined_to(sites: Sites, found: SiteList) -> tuple[Sites, Sequence[str]]:
    """Return the sites with those that were found, and notices. A mesh adds only new nodes."""
    if isinstance(found, MeshList) and NODE_ID in sites.columns:
        return found.export.added_to(sites)
    return sites.extended(found.sites), found.notices


def site_list_of(export: MeshExport, options: ImportOptions) -> MeshList:
    """Return a mesh's placed nodes and heard links, less what the options leave out."""
    if options.own_position and export.unplaced:
        export = export.placing(export.unplaced[0], np.array(options.own_position))
    sites, notices = export.added_to(Sites.of())
    if len(sites) and (options.max_age or options.max_link):
        ids, too_long = sites.columns[NODE_ID], longer_links(sites, options.max_link or math.inf)
        stale = set(ids[stale_nodes(sites, options.max_age or math.inf)].tolist())
        pairs = set(map(tuple, ids[sites.heard.pairs[too_long]].tolist()))
        nodes = {id: node for id, node in export.nodes.items() if id not in stale}
        export = replace(
            export, nodes=nodes, links=[it for it in export.links if it[:2] not in pairs]
        )
        sites = export.added_to(Sites.of())[0]
    if options.as_candidates:
        sites = replace(sites.with_roles(np.full(len(sites), NO_ROLE)), heard=NOTHING_HEARD)
    return MeshList(sites, True, tuple(notices), export=export)
