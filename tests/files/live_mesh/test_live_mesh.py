"""Reading what a running mesh exports."""

import copy
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import PlannerError
from planner.files.live_mesh.site_list import joined_to
from planner.files.opening import read_file, read_mesh, read_text
from planner.files.scenario.writer import save_scenario
from planner.files.site_list import ImportOptions
from planner.model.doubts.suspects import suspects
from planner.model.links.evidence import told_groups_apart
from planner.model.places.sites import NO_ROLE, Role
from planner.request.building import scenario_of
from tests.files.live_mesh import exports
from tests.files.live_mesh.exports import FILES, NODES, SECRET

UNPLACED = [(11, "Mill", None, None), *NODES[1:]]


@pytest.fixture
def read(tmp_path):
    def read(name, **options):
        (tmp_path / name).write_bytes(FILES[name])
        return read_file(tmp_path / name, ImportOptions(**options))

    return read


def links_of(sites):
    return sorted({" ".join(sorted(pair)) for pair in sites.names[sites.heard.pairs].tolist()})


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_mesh(read, name):
    sites = read(name).sites
    rows = np.argsort(sites.names)
    assert sites.names[rows].tolist() == ["Barn", "Beyond", "Farm", "Mill"]
    assert sites.points[rows].tolist() == [
        [11.12, 48.06],
        [11.19, 48.05],
        [11.1, 48.05],
        [11.11, 48.05],
    ]
    assert sites.roles[rows].tolist() == [Role.END, *[Role.REPEATS] * 3]
    assert links_of(sites) == ["Barn Mill", "Farm Mill"]
    assert sites.columns["last_heard_utc"][rows[-1]] == "2025-10-09T08:53"
    assert SECRET not in repr(read(name))


def test_only_a_links_own_snr_is_kept_and_the_radio_follows_the_mesh(read):
    assert np.array_equal(read("info.txt").sites.heard.snrs, [-6.5, np.nan], equal_nan=True)
    assert np.isnan(read("corescope.zip").sites.heard.snrs).all()
    presets = [scenario_of(read(it)).radio.preset for it in ("corescope.zip", "meshviewer.json")]
    assert presets == ["meshcore-eu", "wifi"]


def test_no_part_of_a_radios_info_shows_a_key_or_passes_for_a_list_of_sites():
    lines = exports.info().splitlines(keepends=True)
    cuts = [lines[:end] for end in range(4, len(lines))] + [lines[at:] for at in range(len(lines))]
    for text in map("".join, cuts):
        try:
            found = read_text(text)
        except PlannerError as error:
            assert SECRET not in repr(vars(error)) + str(error)
        else:
            assert len(found.sites) == 4 and SECRET not in repr(found)


def test_other_json_keeps_no_secret_either():
    found = read_text(json.dumps([{"lat": 48, "lon": 11, "security": {"privateKey": SECRET}}] * 2))
    assert len(found.sites) == 2 and SECRET not in repr(found)


def test_the_own_radio_is_asked_for_and_brings_its_links():
    found = read_text(exports.info(UNPLACED))
    (own,) = found.export.unplaced
    assert (len(found.sites), links_of(found.sites)) == (3, []) and "'Mill'" in own.question
    placed = read_text(exports.info(UNPLACED), ImportOptions(own_position=(11.11, 48.05)))
    assert links_of(placed.sites) == ["Barn Mill", "Farm Mill"] and not placed.export.unplaced
    later = found.export.placing(own, np.array([11.11, 48.05])).only(own.id)
    assert links_of(later.added_to(found.sites.without(np.array([0])))[0]) == ["Barn Mill"]


def test_several_exports_join_by_their_ids_in_any_order(tmp_path):
    paths = [tmp_path / name for name in ("nodes.json", "graph.json", "info.txt", "list.csv")]
    for path, text in zip(
        paths, [*map(json.dumps, exports.corescope()), exports.info(), "x,y\n1,2"], strict=True
    ):
        path.write_text(text)
    assert links_of(read_mesh(paths[1::-1]).sites) == ["Barn Mill", "Farm Mill"]
    assert read_mesh([paths[0], paths[3]]) is None
    with pytest.raises(PlannerError, match="MeshCore and Meshtastic cannot hear each other"):
        read_mesh(paths[:3])
    with pytest.raises(PlannerError, match="together with the list of nodes"):
        read_file(paths[1])
    farms = read_text(exports.info([*NODES, (16, "New", 11.0, 48.0)], own=12))
    both = joined_to(read_file(paths[2]).sites, farms)[0]
    assert len(both) == 5 and links_of(both) == ["Barn Farm", "Barn Mill", "Farm Mill"]


def test_stale_nodes_and_impossible_links_stay_until_the_user_says():
    text = exports.info([*NODES[:2], (13, "Barn", 11.12, 51.0), *NODES[3:]])
    sites = read_text(text).sites
    remedies = {each.remedy_label: each.remedy(sites) for each in suspects(sites, True)}
    assert remedies["Leave out 1 stale node"].names.tolist() == ["Mill", "Farm", "Barn"]
    assert links_of(remedies["Leave out 1 impossible link"]) == ["Farm Mill"]
    sifted = read_text(text, ImportOptions(max_age=29, max_link=300_000)).sites
    assert (len(sifted), links_of(sifted)) == (3, ["Farm Mill"])
    assert read_text(text, ImportOptions(max_age=31, max_link=400_000)).sites == sites


def test_links_follow_their_sites_through_edits_and_a_saved_scenario(read, tmp_path):
    scenario = scenario_of(read("meshmap.json"))
    sites = told_groups_apart(scenario.stations, 3, 1)
    assert links_of(sites.without(np.array([1]))) == [
        "Barn Mill",
        "Beyond Mill",
    ]  # the word on a group
    assert sites.extended(sites).heard.pairs.max() == 7
    with pytest.raises(PlannerError, match="'Farm' and 'Barn' are in one group"):
        told_groups_apart(sites, 1, 2)
    scenario = replace(scenario, stations=sites)
    save_scenario(tmp_path / "s.json", scenario, None)
    assert read_file(tmp_path / "s.json").scenario == scenario
    document = json.loads((tmp_path / "s.json").read_text())
    for wrong in ([0, 4, None], [1, 1, None], [0, 1, 99], [0, 1], [-1, 0, 0]):
        with pytest.raises(PlannerError, match="heard"):
            read_text(json.dumps(document | {"heard": [wrong]}))


def test_a_blurred_site_is_found_by_its_coordinates_and_is_exact_once_moved():
    found = read_text("name,lat,lon\nA,52.5074432,13.4479872\nB,52.43,13.57\n")
    assert found.sites.blurs.tolist() == [2918, 0] and "'A'" in found.notices[0]
    assert not found.sites.moved(np.array([0]), np.array([[13.44, 52.5]])).blurs.any()
    assert found.sites.moved(np.array([1]), np.array([[13.44, 52.5]])).blurs[0] == 2918


def test_chosen_columns_read_it_as_a_plain_list(read):
    found = read("meshviewer.json", name_column="node_id")
    assert found.is_table and found.sites.name(0) == "00000000000b"


@pytest.mark.parametrize(
    ("cells", "options", "roles"),
    [
        (("Repeater", "House", "House"), {}, [Role.REPEATS, Role.END, Role.END]),
        (("Barn", "House", "House"), {}, [NO_ROLE] * 3),
        (("Repeater", "House", "House"), {"role_column": ""}, [NO_ROLE] * 3),
        (("Barn", "Shed", "House"), {"role_column": "type"}, [NO_ROLE, NO_ROLE, Role.END]),
        (("yes", "no", ""), {"role_column": "3"}, [Role.REPEATS, Role.END, NO_ROLE]),
    ],
)
def test_roles_from_a_column_of_types(cells, options, roles):
    rows = [f"48.{at},11.5,{cell}" for at, cell in enumerate(cells, 1)]
    found = read_text("\n".join(["lat,lon,Type", *rows]), ImportOptions(**options))
    assert found.sites.roles.tolist() == roles


@pytest.mark.parametrize(("column", "cause"), [("Kind", "no further column"), ("Type", "no role")])
def test_a_chosen_column_without_roles_is_refused(column, cause):
    with pytest.raises(PlannerError, match=cause):
        read_text("lat,lon,Type\n48.1,11.5,Shed\n48.2,11.5,Barn", ImportOptions(role_column=column))


DOCUMENTS = [
    json.loads(json.dumps(it))
    for it in (exports.android(), exports.meshmap(), exports.meshtastic_map(), exports.meshviewer())
] + list(exports.corescope())
ANY = st.sampled_from(
    [None, True, -1, 1e300, 10**30, "", "x", "\ud83d", "nan", [], [[]], {}, {"a": {}}]
)


@given(st.sampled_from(DOCUMENTS), st.data())
def test_any_value_in_any_field_gives_sites_or_our_own_error(document, data):
    document = copy.deepcopy(document)
    for _ in range(4):
        holder, value = None, document
        while (
            isinstance(value, dict | list)
            and value
            and (holder is None or data.draw(st.integers(0, 4)))
        ):
            holder, key = (
                value,
                data.draw(
                    st.sampled_from(list(value if type(value) is dict else range(len(value))))
                ),
            )
            value = holder[key]
        holder[key] = copy.deepcopy(data.draw(ANY))
    try:
        found = read_text(json.dumps(document))
    except PlannerError:
        return
    suspects(found.sites, found.geographic)
    assert np.isfinite(found.sites.points).all()


def test_a_later_export_keeps_nodes_fresh_and_only_those_named_are_left_out():
    before = read_text(exports.info(exports.NODES[:3])).sites
    text = exports.info([*exports.NODES[:2], exports.NODES[3]])
    later = read_text(text.replace(str(exports.NOW), str(exports.NOW + 40 * 86_400)))
    (stale,) = (it for it in suspects(later.sites, True) if "stale" in it.remedy_label)
    assert stale.remedy(joined_to(before, later)[0]).names.tolist() == ["Mill", "Farm", "Barn"]


def test_numbers_in_quotes_and_a_bare_list_of_nodes_read_the_same():
    text = json.dumps(exports.meshtastic_map()["nodes"])
    quoted = re.sub(r'(?<="snr": )(-?[\d.]+)', r'"\1"', text).replace(
        '"node_id": 12', '"node_id": 12.0'
    )
    assert quoted != text
    assert read_text(quoted).sites == read_text(json.dumps(exports.meshtastic_map())).sites


def test_a_channels_address_is_never_shown():
    with pytest.raises(PlannerError, match="a radio's settings") as error:
        read_text(f"Primary channel URL: https://meshtastic.org/e/#{exports.SECRET}")
    assert exports.SECRET not in repr(vars(error.value))


def test_the_word_that_two_are_apart_never_takes_the_place_of_their_heard_link():
    sites = read_text(exports.info()).sites.with_roles(np.full(4, Role.END))
    for ends in ((0, 2), (2, 0)):
        assert told_groups_apart(sites, *ends).heard.works.tolist() == [True, True, False]
