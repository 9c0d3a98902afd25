"""Plain JSON, in the shapes that mesh tools and web services give it."""

import json

import numpy as np
import pytest

from planner.errors import PlannerError
from tests.files.gis_samples import POINTS, ROWS


def each(record):
    return [record(*row) for row in ROWS[1:]]


FLAT = each(lambda name, lat, lon: {"name": name, "lat": lat, "lon": lon})
MILL, QUAY = FLAT
FORMS = {
    "list": [*FLAT, None],
    "called stations": {"stations": FLAT},
    "called features": {"features": FLAT},
    "beside a centre": {"center": {"lat": 1.5, "lon": 2.5}, "data": {"count": 2, "items": FLAT}},
    "beside a longer list": {"links": [{"a": 1, "b": n} for n in range(9)], "nodes": FLAT},
    "in groups": {"networks": [{"id": 1, "nodes": [MILL]}, {"id": 2, "nodes": [QUAY]}]},
    "with histories": [site | {"track": [{"lat": 1.5, "lon": 2.5}] * 5} for site in FLAT],
    "named by their keys": dict(each(lambda name, lat, lon: (name, {"lat": lat, "lng": lon}))),
    "by id, nested": {"nodes": {"!0": {"user": {"longName": "Pocket"}}} | dict(each(
        lambda name, lat, lon: (f"!{lat}", {
            "user": {"id": f"!{lat}", "longName": name, "shortName": name[0]},
            "position": {"latitudeI": int(lat * 1e7), "longitudeI": int(lon * 1e7), "time": 17},
        })
    ))},
    "meshcore": each(lambda name, lat, lon: {"adv_name": name, "adv_lat": lat, "adv_lon": lon}),
    "repeaterbook": {"count": 2, "results": each(lambda name, lat, lon: {
        "State ID": "06", "Frequency": "146.94", "Callsign": name, "Lat": str(lat), "Long": str(lon)
    })},
    "overpass": {"version": 0.6, "osm3s": {"copyright": "x"}, "elements": [
        {"type": "node", "id": 1, "lat": 48.25, "lon": 11.5, "tags": {"name": "Mill"}},
        {"type": "way", "id": 2, "center": {"lat": 50.125, "lon": -3.5}, "tags": {"name": "Quay"}},
    ]},
    "antennas": {"gateways": each(lambda name, lat, lon: {
        "name": name, "antennas": [{"location": {"latitude": lat, "longitude": lon}}]
    })},
    "a point inside": each(lambda name, lat, lon: {
        "name": name, "location": {"type": "Point", "coordinates": [lon, lat]}
    }),
    "a pair": each(lambda name, lat, lon: {"name": name, "latlng": [lat, lon]}),
    "no geometry": {"type": "FeatureCollection", "features": [
        {"type": "Feature", "geometry": None, "properties": site} for site in FLAT
    ]},
    "rows": ROWS,
    "rows under columns": {"columns": ROWS[0], "data": ROWS[1:]},
}  # fmt: skip
TEXTS = {form: json.dumps(value, indent=1) for form, value in FORMS.items()}
TEXTS["lines"] = "\r\n".join(map(json.dumps, FLAT))


@pytest.mark.parametrize("form", TEXTS)
def test_forms(read, form):
    found = read(TEXTS[form], "sites")
    assert found.geographic and found.is_table
    assert found.sites.points == pytest.approx(np.array(POINTS))
    assert found.sites.names.tolist() == ["Mill", "Quay"]


def test_another_list_is_named_and_can_be_chosen(read):
    text = json.dumps({"rooms": [QUAY], "repeaters": FLAT})
    assert read(text).notices[0] == "Read the list 'repeaters', and not 'rooms' (--layer)."
    assert read(text, layer="rooms").sites.names.tolist() == ["Quay"]


def test_one_record_and_half_an_emoji(read):
    assert read(json.dumps(MILL | {"name": "M\ud83d"})).sites.name(0) == "M\ufffd"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([{"id": 4, "count": 17}, {"id": 5, "count": 12}], "'id', 'count'"),
        ({"type": "Topology", "objects": {}}, "TopoJSON"),
        ([MILL | {f"field {n}": 1} for n in range(17_000)], "past the limit"),
    ],
    ids=range(3),
)
def test_refusals(read, value, cause):
    with pytest.raises(PlannerError, match=cause):
        read(json.dumps(value))
