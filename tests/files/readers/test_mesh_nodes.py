"""The node lists of Meshtastic and MeshCore."""

import json

import pytest

from planner.files.opening import read_text
from planner.model.places.sites import NO_ROLE, Role

R, E, N = Role.REPEATS, Role.END, NO_ROLE


def nodes(key, values, **fields):
    rows = [
        {"lat": 48.25 + at, "lon": 11.5, key: value} | fields for at, value in enumerate(values)
    ]
    return read_text(json.dumps(rows))


@pytest.mark.parametrize(
    "key", ["precisionBits", "precision_bits", "position_precision", "precisionB"]
)
def test_blurred_sites_are_told_and_marked(key):
    found = nodes(key, [11, 32, 16.0, None, 0])
    assert found.sites.columns["blurred_by_m"].tolist() == ["11673", "", "365", "", ""]
    assert "blurred the position of 2 sites, by up to 11,673 m" in found.notices[0]


def test_a_bare_precision_counts_only_in_meshtastic_s_lists():
    assert "blurred_by_m" in nodes("precision", [13, 14], hwModel="TBEAM").sites.columns
    assert "blurred_by_m" not in nodes("precision", [13, 14]).sites.columns
    assert "blurred_by_m" not in nodes("precisionBits", [32, 32]).sites.columns


@pytest.mark.parametrize(
    ("key", "values", "fields", "roles"),
    [
        ("type", [1, 2, 3, 4], {"adv_name": "a"}, [E, R, E, E]),
        ("adv_type", [2, 1], {}, [R, E]),
        ("type", ["Chat", "Repeater", "Room Server"], {"name": "a", "public_key": "ab"}, [E, R, E]),
        ("type", [1, 2, 3, 4], {}, [N] * 4),
        ("role", ["SENSOR", "CLIENT_MUTE", "ROUTER"], {}, [R, E, R]),
        ("role", ["SENSOR", "CLIENT"], {}, [R, N]),
        ("role", ["Sensor", "Client"], {"hwModel": "TBEAM", "publicKey": "ab"}, [R, N]),
        ("role", ["sensor", "repeater"], {"public_key": "ab"}, [E, R]),
    ],
)
def test_roles_mean_what_the_firmware_means(key, values, fields, roles):
    assert nodes(key, values, **fields).sites.roles.tolist() == roles
