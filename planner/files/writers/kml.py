"""The plan as KML 2.2 or KMZ, styled like the canvas, with a folder for each kind of thing."""

import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from planner.files import roles
from planner.files.atomic import atomic_write, write_text
from planner.files.writers import contents
from planner.files.writers.contents import Link, Position
from planner.files.writers.xml_text import XML_DECLARATION, decimal, escaped
from planner.model.plan import Plan
from planner.model.rules import Zone
from planner.model.scenario import Scenario
from planner.model.units import counted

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
_BOTTLENECK = "bottleneck"
_LINES = {roles.LINK: ("ffdddddd", 2), _BOTTLENECK: ("ff005ed5", 5), roles.ZONE: ("ffa779cc", 2)}


def write_kml(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    write_text(path, _pieces(Path(path).stem, scenario, plan))


def write_kmz(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    with (
        atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for piece in _pieces(Path(path).stem, scenario, plan):
            member.write(piece.encode())


def _pieces(title: str, scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    yield XML_DECLARATION
    yield '<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n'
    yield f"<name>{escaped(title)}</name>\n<open>1</open>\n"
    if plan:
        show = scenario.length_format
        yield (
            f"<description>Bottleneck {show(plan.bottleneck)} with "
            f"{counted(len(plan.relays), 'relay')}. "
            f"Lower bound {show(plan.lower_bound, down=True)}.</description>\n"
        )
    yield from _styles()
    groups = contents.site_groups(scenario, plan)
    for folder, members in _FOLDERS.items():
        yield from _folder(
            folder,
            (
                "".join(_placemark(name, role, role, _point(x, y)) for name, x, y in sites)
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
    yield "</Document>\n</kml>\n"


def _styles() -> Iterator[str]:
    # A balloon shows HTML, and by default the name too. Ours leave users' text out of it.
    balloon = "<BalloonStyle><text>$[description]</text></BalloonStyle>"
    for role, (colour, icon) in _ICONS.items():
        anchor = 0 if icon.startswith("paddle") else 0.5
        yield (
            f'<Style id="{_style_id(role)}"><IconStyle><color>{colour}</color>'
            f"<Icon><href>https://maps.google.com/mapfiles/kml/{icon}.png</href></Icon>"
            f'<hotSpot x="0.5" y="{anchor}" xunits="fraction" yunits="fraction"/></IconStyle>'
            f"{balloon}</Style>\n"
        )
    for role, (colour, width) in _LINES.items():
        yield (
            f'<Style id="{_style_id(role)}">'
            f"<LineStyle><color>{colour}</color><width>{width}</width></LineStyle>"
            f"<PolyStyle><color>55{colour[2:]}</color></PolyStyle>{balloon}</Style>\n"
        )


def _style_id(role: str) -> str:
    return role.replace(" ", "-")


def _folder(title: str, placemarks: Iterator[str]) -> Iterator[str]:
    """Nothing at all, if it would be empty."""
    if first := next(placemarks, ""):
        yield f"<Folder>\n<name>{title}</name>\n{first}"
        yield from placemarks
        yield "</Folder>\n"


def _placemark(name: str, role: str, style: str, shape: str, description: str = "") -> str:
    return (
        f"<Placemark><name>{escaped(name)}</name>"
        f"<description>{description or role.capitalize()}</description>"
        f"<styleUrl>#{_style_id(style)}</styleUrl>"
        f'<ExtendedData><Data name="{roles.FIELD}"><value>{role}</value></Data></ExtendedData>'
        f"{shape}</Placemark>\n"
    )


def _coordinates(positions: Iterable[Position]) -> str:
    text = " ".join([f"{decimal(x)},{decimal(y)}" for x, y in positions])
    return f"<coordinates>{text}</coordinates>"


def _point(longitude: float, latitude: float) -> str:
    return f"<Point>{_coordinates([(longitude, latitude)])}</Point>"


def _as_one(shapes: list[str]) -> str:
    return shapes[0] if len(shapes) == 1 else f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"


def _link(link: Link, scenario: Scenario) -> str:
    lines = [
        f"<LineString><tessellate>1</tessellate>{_coordinates(line)}</LineString>"
        for line in contents.map_lines(link, scenario.question.metric)
    ]
    style = _BOTTLENECK if link.is_bottleneck else roles.LINK
    name = f"{link.name} (bottleneck)" if link.is_bottleneck else link.name
    figures = f"{scenario.length_format(link.length)}, bearing {link.bearing:.1f}°"
    return _placemark(name, roles.LINK, style, _as_one(lines), figures)


def _zone(zone: Zone) -> str:
    def boundary(side: str, ring: list[Position]) -> str:
        return f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"

    polygons = [
        f"<Polygon>{boundary('outer', shell)}"
        f"{''.join(boundary('inner', hole) for hole in holes)}</Polygon>"
        for shell, *holes in contents.map_polygons(zone)
    ]
    return _placemark(zone.name, roles.ZONE, roles.ZONE, _as_one(polygons))
