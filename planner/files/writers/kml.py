"""The plan as KML 2.2 or KMZ, styled like the canvas, with a folder for each kind of thing."""

import html
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from planner.files import roles
from planner.files.atomic import atomic_write, write_text
from planner.files.writers import contents
from planner.files.writers.contents import Link, Position, Properties
from planner.files.writers.statement import BREAKS_A_RULE, statement
from planner.files.writers.xml_text import XML_DECLARATION, decimal, escaped, quoted
from planner.model.places.rules import Zone
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_FOLDERS = {
    "Stations": (roles.STATION,),
    "Relays": (roles.PIN, roles.RELAY),
    "Candidate sites": (roles.CANDIDATE,),
}
# Okabe-Ito colours in KML's order, aabbggrr, and icons that Google Earth has built in.
_ICONS = {
    roles.STATION: ("ffb27200", "paddle/wht-circle"),
    roles.RELAY: ("ff739e00", "paddle/wht-diamond"),
    roles.PIN: ("ff739e00", "paddle/wht-square"),
    roles.CANDIDATE: ("ff009fe6", "shapes/placemark_circle"),
}
_MISPLACED_ICON = {contents.MISPLACED: ("ff005ed5", "shapes/caution")}
_BOTTLENECK, _OVERLAY_FILE = "bottleneck", "coverage.png"
_LINES = {
    roles.LINK: ("ffdddddd", 2),
    _BOTTLENECK: ("ff005ed5", 5),
    roles.ZONE: ("ffa779cc", 2),
}
_DEAD_LINE = {roles.STRETCH: ("ff005ed5", 7)}
_GRADES = {"good": "ffe9b456", "marginal": "ff009fe6", "failing": "ff005ed5", "unknown": "ff999999"}
_GRADED_LINES = {
    f"{grade}{suffix}": (colour, width)
    for grade, colour in _GRADES.items()
    for suffix, width in (("", 3), (f" {_BOTTLENECK}", 6))
}
# Above the viewer's own ground, so that no antenna is buried where that differs from ours.
_ALOFT = "<altitudeMode>relativeToGround</altitudeMode>"


def write_kml(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write the sites, links and zones as a KML file."""
    write_text(path, _pieces(Path(path).stem, scenario, plan))


class GroundOverlay(NamedTuple):
    """A picture that is laid on the ground."""

    title: str
    png: bytes
    bounds: tuple[float, float, float, float]  # west, south, east and north
    key: list[tuple[str, str, float]]  # what each colour means, the colour, and its opacity


def write_kmz(
    path: Path, scenario: Scenario, plan: Plan | None, overlay: GroundOverlay | None = None
) -> None:
    """Write the sites, links and zones as zipped KML, with any overlay's picture."""
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("doc.kml", "w") as member:
            for piece in _pieces(Path(path).stem, scenario, plan, overlay):
                member.write(piece.encode())
        if overlay:
            archive.writestr(_OVERLAY_FILE, overlay.png)


def _overlay(overlay: GroundOverlay) -> str:
    """Return the KML that lays a picture of coverage on the ground, with its key."""
    sides = zip(("west", "south", "east", "north"), overlay.bounds, strict=True)
    key = "<br>".join(
        f'<span style="color:{colour};opacity:{2 * opacity:.2g}">■</span> {html.escape(label)}'
        for label, colour, opacity in overlay.key
    )
    west, south, east, north = (f"<{side}>{degrees:.7f}</{side}>" for side, degrees in sides)
    return (
        f"<GroundOverlay><name>{escaped(overlay.title)}</name><description>{escaped(key)}"
        f"</description><Icon><href>{_OVERLAY_FILE}</href></Icon>"
        f"<LatLonBox>{north}{south}{east}{west}</LatLonBox></GroundOverlay>\n"
    )


def _pieces(
    title: str, scenario: Scenario, plan: Plan | None, overlay: GroundOverlay | None = None
) -> Iterator[str]:
    """Yield the text of a KML document, with folders of sites, links and zones."""
    yield XML_DECLARATION
    yield '<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n'
    misplaced = bool(plan and len(plan.misplaced))
    if misplaced or (plan and plan.broken):
        title += f" ({BREAKS_A_RULE})"
    yield f"<name>{escaped(title)}</name>\n<open>1</open>\n"
    if plan:
        yield f"<description>{_as_text(statement(scenario, plan))}</description>\n"
    yield from _styles(bool(scenario.ground), misplaced, bool(plan and plan.dead_stretches))
    yield _overlay(overlay) if overlay else ""
    groups = contents.site_groups(scenario, plan)
    for folder, members in _FOLDERS.items():
        yield from _folder(
            folder,
            (
                "".join(_site(scenario, role, site) for site in sites)
                for role, batches in groups
                if role in members
                for sites in batches
            ),
        )
    yield from _folder(
        "Links",
        (
            "".join(_link(link, scenario) for link in links)
            for links in contents.link_batches(scenario, plan)
        ),
    )
    yield from _folder("Keep-out zones", map(_zone, scenario.rules.zones))
    yield from _folder(
        "Dead stretches", map(_stretch, contents.uncovered_stretches(scenario, plan))
    )
    yield "</Document>\n</kml>\n"


def _as_text(text: str) -> str:
    """Escape text for a description, which viewers read as HTML, and where $[...] is a field."""
    return escaped(html.escape(text, quote=False).replace("$", "&#36;"))


def _styles(judged: bool, misplaced: bool, dead: bool) -> Iterator[str]:
    """Yield the KML styles, with any for `judged` links, `misplaced` relays and `dead` road."""
    # By default a balloon would show the name and the fields as HTML too.
    balloon = "<BalloonStyle><text>$[description]</text></BalloonStyle>"
    for role, (colour, icon) in (_ICONS | _MISPLACED_ICON if misplaced else _ICONS).items():
        anchor = 0 if icon.startswith("paddle") else 0.5
        mast = f"<LineStyle><color>{colour}</color><width>3</width></LineStyle>" if judged else ""
        yield (
            f'<Style id="{_style_id(role)}"><IconStyle><color>{colour}</color>'
            f"<Icon><href>https://maps.google.com/mapfiles/kml/{icon}.png</href></Icon>"
            f'<hotSpot x="0.5" y="{anchor}" xunits="fraction" yunits="fraction"/></IconStyle>'
            f"{mast}{balloon}</Style>\n"
        )
    lines = _LINES | (_GRADED_LINES if judged else {}) | (_DEAD_LINE if dead else {})
    for role, (colour, width) in lines.items():
        yield (
            f'<Style id="{_style_id(role)}">'
            f"<LineStyle><color>{colour}</color><width>{width}</width></LineStyle>"
            f"<PolyStyle><color>55{colour[2:]}</color></PolyStyle>{balloon}</Style>\n"
        )


def _style_id(role: str) -> str:
    return role.replace(" ", "-")


def _folder(title: str, placemarks: Iterator[str]) -> Iterator[str]:
    """Yield the pieces of a KML folder of these placemarks; nothing, if there are none."""
    if first := next(placemarks, ""):
        yield f"<Folder>\n<name>{title}</name>\n{first}"
        yield from placemarks
        yield "</Folder>\n"


def _placemark(
    name: str, role: str, style: str, shape: str, description: str, figures: Properties
) -> str:
    """Return a KML placemark of `shape`, with its role and figures as data fields."""
    data = "".join(
        f"<Data name={quoted(field)}><value>{escaped(str(value))}</value></Data>"
        for field, value in ((roles.FIELD, role), *figures.items())
        if value not in (None, "")
    )
    return (
        f"<Placemark><name>{escaped(name)}</name><description>{description}</description>"
        f"<styleUrl>#{_style_id(style)}</styleUrl><ExtendedData>{data}</ExtendedData>"
        f"{shape}</Placemark>\n"
    )


def _coordinates(positions: Iterable[Iterable[Any]]) -> str:
    text = " ".join([",".join(map(decimal, position)) for position in positions])
    return f"<coordinates>{text}</coordinates>"


def _site(scenario: Scenario, role: str, site: contents.Site) -> str:
    """Return a site's KML placemark, at the top of its mast if the ground is known."""
    name, x, y, figures, cells = site
    if contents.GROUND in figures:
        point = f"<extrude>1</extrude>{_ALOFT}{_coordinates([(x, y, figures[contents.ANTENNA])])}"
    else:
        point = _coordinates([(x, y)])
    text = contents.site_text(figures, scenario.height_format)
    description = role.capitalize() + (text and f". {text}")
    description += "".join(
        f"&lt;br/&gt;{_as_text(f'{heading}: {cell}')}" for heading, cell in cells.items() if cell
    )
    style = contents.MISPLACED if figures.get(contents.MISPLACED) == "yes" else role
    shape = f"<Point>{point}</Point>"
    return _placemark(name, role, style, shape, description, {**figures, **cells})


def _as_one(shapes: list[str]) -> str:
    return shapes[0] if len(shapes) == 1 else f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"


def _link(link: Link, scenario: Scenario) -> str:
    """Return a link's KML placemark: from mast to mast on terrain, and else along the ground."""
    marks = [_BOTTLENECK] if link.is_bottleneck else []
    if link.figures:
        # Only its ends, between which a globe draws the straight ray.
        first, second = (link.figures[mast] for mast in contents.MASTS)
        lines = [_ALOFT + _coordinates([(*link.start, first), (*link.end, second)])]
        marks.insert(0, str(link.figures[contents.GRADE]))
    else:
        courses = contents.courses(link, scenario)
        lines = [f"<tessellate>1</tessellate>{_coordinates(course)}" for course in courses]
    shape = _as_one([f"<LineString>{line}</LineString>" for line in lines])
    name = f"{link.name} ({', '.join(marks)})" if marks else link.name
    style, text = " ".join(marks) or roles.LINK, contents.link_text(link, scenario)
    return _placemark(name, roles.LINK, style, shape, text, link.figures)


def _stretch(stretch: contents.Stretch) -> str:
    """Return the KML placemark of a stretch that is not covered, along the ground."""
    lines = [f"<tessellate>1</tessellate>{_coordinates(line)}" for line in stretch.lines]
    shape = _as_one([f"<LineString>{line}</LineString>" for line in lines])
    return _placemark(
        stretch.name, roles.STRETCH, roles.STRETCH, shape, stretch.text, stretch.figures
    )


def _zone(zone: Zone) -> str:
    """Return a keep-out zone's KML placemark."""

    def boundary(side: str, ring: list[Position]) -> str:
        return f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"

    polygons = [
        f"<Polygon>{boundary('outer', shell)}"
        f"{''.join(boundary('inner', hole) for hole in holes)}</Polygon>"
        for shell, *holes in contents.closed_polygons(zone)
    ]
    return _placemark(
        zone.name, roles.ZONE, roles.ZONE, _as_one(polygons), roles.ZONE.capitalize(), {}
    )
