import json

import pytest

from planner.files.opening import read_text
from planner.files.readers import further_columns
from planner.files.site_list import ImportOptions
from planner.model.places.sites import NO_ROLE, Role

R, G, E = Role.REPEATS, Role.GATEWAY, Role.END


def columns(found):
    return {title: cells.tolist() for title, cells in found.sites.columns.items()}


N = NO_ROLE


def with_column(heading, cells):
    lines = [f"n{at},{at},1,{text}" for at, text in enumerate(cells)]
    return "\n".join([f"name,x,y,{heading}", *lines])


def test_cells_stay_with_their_sites_as_written():
    found = read_text(
        ",Owner,name,lat,lon,Mast height,Locator,Note,Note,Empty\n"
        "0,007,a,50.4,-3.5,10,IO80fi,'=1+1,x,\n1,lost,b,,,,,,,\n2,off,c,95,1,,,,,\n"
        '3,"1,50",d,50.5,-3.6,12,IO80DK,Łódź\n4,,e,50.6,-3.6,12,IO80DK,,y,,beyond'
    )
    assert found.sites.names.tolist() == ["a", "d", "e"]
    assert columns(found) == {
        "Owner": ["007", "1,50", ""],
        "Note": ["=1+1", "Łódź", ""],
        "Note (2)": ["x", "", "y"],
        "Column 11": ["", "", "beyond"],
    }


def test_later_batches_stay_in_step():
    lines = "".join(f"n{at},{at if at % 7 else ''},1,c{at}\n" for at in range(5_000))
    found = read_text("name,x,y,code\n" + lines)
    assert columns(found)["code"] == [f"c{x:.0f}" for x in found.sites.points[:, 0]]


def test_what_our_exports_add_is_not_kept():
    text = (
        "name,x,y,role,traffic,antenna_height_m,ground_elevation_m,type,outline\n"
        "a,0,0,station,end,5,100,gateway,\nR1,1,1,relay,,5,100,,\nb,2,2,station,gateway,5,90,sensor,\n"
        "c,3,3,candidate site,,5,90,roof,\nLake,,,keep-out zone,,,,,POLYGON EMPTY"
    )
    found = read_text(text)
    assert columns(found) == {"type": ["gateway", "sensor"]}
    assert found.sites.roles.tolist() == [E, G]
    assert columns(read_text(text, ImportOptions(as_candidates=True))) == {"type": ["roof"]}


def test_the_limits_are_told(monkeypatch):
    titles = ",".join(f"c{at}" for at in range(102))
    found = read_text(f"name,x,y,{titles},role\na,1,2{',v' * 102},gateway")
    assert len(found.sites.columns) == 100 and found.sites.roles.tolist() == [G]
    assert "Not kept: 'c99', 'c100', 'c101'" in found.notices[0]
    monkeypatch.setattr(further_columns, "MAX_FURTHER_BYTES", 500)
    found = read_text(f"name,x,y,essay,code\na,1,2,{'w' * 600},7")
    assert columns(found) == {"code": ["7"]} and "'essay'" in found.notices[0]


def test_a_layer_has_the_same_limits_and_gives_up_its_emptiest_properties(monkeypatch):
    def layer(*properties):
        feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [11, 48]}}
        return read_text(json.dumps([feature | {"properties": each} for each in properties]))

    many = {f"c{at}": "v" for at in range(99)}
    found = layer({"rare": "v"} | many, many | {"Node role": "gateway"})
    assert list(found.sites.columns) == [*many, "Node role"]
    assert found.sites.roles.tolist() == [N, G] and "Not kept: 'rare'." in found.notices[0]
    monkeypatch.setattr(further_columns, "MAX_FURTHER_BYTES", 500)
    found = layer({"essay": "w" * 600, "owner": 7}, {"essay": "w"})
    assert columns(found) == {"owner": ["7", ""]} and "Not kept: 'essay'." in found.notices[0]


@pytest.mark.parametrize(
    ("heading", "cells", "roles"),
    [
        ("Role", "ROUTER,CLIENT,CLIENT_MUTE,CLIENT_BASE", [R, N, E, R]),
        ("user.role", "Base,sensor,", [G, E, N]), ("Node type", "Repeater,Companion", [R, E]),
        ("type", "End node,gateway,relay", [E, G, R]), ("traffic", "repeats,end", [R, E]),
        ("Gateway?", "yes,no,", [G, N, N]), ("is_gateway", "0,1", [N, G]),
        ("repeats", "TRUE,FALSE,", [R, E, N]),
        ("type", "base,summit,hut", [N, N, N]), ("type", "Base station,Base station", [N, N]),
        ("gateway", "gw1,yes", [N, N]), ("traffic", "12,40", [N, N]), ("type", "1,2", [N, N]),
        ("Antenna type", "base,end", [N, N]), ("note", "gateway,end", [N, N]),
    ],
)  # fmt: skip
def test_roles(heading, cells, roles):
    found = read_text(with_column(heading, cells.split(",")))
    assert found.sites.roles.tolist() == roles
    assert any("Took roles" in notice for notice in found.notices) == (max(roles) > R)


def test_the_notice_names_what_was_unclear():
    found = read_text(with_column("Role", ["gateway", "client", "sensor", "sensor"]))
    assert found.notices == (
        "Took roles from 'Role': 1 gateway, 2 clients. Not clear, and left with no role: 'client'.",
    )
    assert columns(found) == {"Role": ["gateway", "client", "sensor", "sensor"]}


def test_only_in_an_export_is_a_plan_s_field_ours():
    assert columns(read_text(with_column("plan_range", ["5"]))) == {"plan_range": ["5"]}
