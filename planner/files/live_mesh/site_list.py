"""The site list that an export of a mesh gives, with the user's choices."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from planner.files.live_mesh.export import NODE_ID, MeshExport
from planner.files.live_mesh.sifting import longer_links, stale_nodes
from planner.files.site_list import ImportOptions, SiteList
from planner.model.places.heard import NOTHING_HEARD
from planner.model.places.sites import NO_ROLE, Sites


@dataclass(frozen=True)
class MeshList(SiteList):
    """The sites of a mesh, with the export that they were read from."""

    export: MeshExport = field(kw_only=True)


def joined_to(sites: Sites, found: SiteList) -> Sites:
    """Return the sites with those that were found. A mesh adds only the nodes that are new."""
    if not (isinstance(found, MeshList) and NODE_ID in sites.columns):
        return sites.extended(found.sites)
    return found.export.added_to(sites)[0]


def site_list_of(export: MeshExport, options: ImportOptions) -> MeshList:
    """Return a mesh's placed nodes and heard links, less what the options leave out."""
    if options.own_position and export.unplaced:
        export = export.placing(export.unplaced[0], np.array(options.own_position))
    sites, notices = export.added_to(Sites.of())
    sites = sites.without(stale_nodes(sites, options.max_age or math.inf))
    heard = sites.heard.take(~longer_links(sites, options.max_link or math.inf))
    if options.as_candidates:
        sites, heard = sites.with_roles(np.full(len(sites), NO_ROLE)), NOTHING_HEARD
    return MeshList(replace(sites, heard=heard), True, tuple(notices), export=export)
