"""Scenarios and files of our own making, shared by the tests of files and of the command line."""

import io
import zipfile

import numpy as np
import openpyxl

from planner.geometry.surface import GLOBE, surface_for
from planner.model.links.terrain import Terrain
from planner.model.naming import named
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.ground import Ground
from planner.terrain.radio import Radio

AWKWARD_NAMES = [
    "=1+1", "<b>x & y</b>", " padded ", 'say "hi", twice', "'=quoted", "two\nlines", "-5", "@home",
    "e\u0301 \xa0Łódź 北京 🗼", "a;b\tc", "R1", "'plain", '="007"', "]]>", "cr\rhere",
]  # fmt: skip
LAKE = [
    [(11.0, 48.0), (11.4, 48.0), (11.4, 48.3), (11.0, 48.3)],
    [(11.1, 48.1), (11.2, 48.1), (11.2, 48.2)],
]


def chain_plan(scenario, relays=()):
    """A valid plan that needs no solver: every node in a row."""
    relays = np.concatenate([scenario.rules.pins.points, np.reshape(relays, (-1, 2))])
    nodes = np.concatenate([scenario.stations.points, relays])
    links = np.column_stack([np.arange(len(nodes) - 1), np.arange(1, len(nodes))])
    pins, question = len(scenario.rules.pins), scenario.question
    plan = Plan(
        relays,
        links,
        scenario.ruler.link_lengths(nodes, links),
        0.0,
        question.algorithm,
        question.metric,
        question.goal,
        scenario.surface,
        pinned=pins,
        hubs=pins,
        equipment=scenario.rules.equipped(relays).own_figures,
    )
    return named(scenario, scenario.judged(plan))


def full_scenario(geographic=True):
    """With awkward names, a zone with a hole, two candidates, a pin and two other relays."""
    points = np.random.default_rng(1).uniform((11.5, 48), (12, 48.5), (len(AWKWARD_NAMES), 2))
    rules = Rules(
        zones=(Zone.of("=Lake <1>", [LAKE])[0],),
        candidates=Sites.of([(11.6, 48.6), (11.7, 48.7)], ["Mast", "Roof"], "C"),
        pins=Sites.of([(11.8, 48.6)], prefix="R"),
    )
    scenario = Scenario(
        Sites.of(points, AWKWARD_NAMES), Question.of(k=3), surface_for(geographic), rules=rules
    )
    return scenario, chain_plan(scenario, [(11.9, 48.7), (12.0, 48.6)])


def ridge():
    """A plain at 100 m from 11.0 to 11.2 east, with a ridge of 600 m along 11.15."""
    heights = np.full((41, 81), 100, np.float32)
    heights[:, 59:62] = 400, 600, 400
    return Ground(heights, (0.0025, 0, 10.99875, 0, -0.0025, 48.10125), name="ridge")


def hilly_scenario():
    """Its chain of links is good, marginal, failing, then twice over unknown ground."""
    points = [(11.01, 48.05), (11.02, 48.05), (11.13, 48.05), (11.17, 48.05), (11.3, 48.05)]
    names = ["Farm", "=Mill", "Foot", "Beyond", "Away"]
    stations = Sites.of(points, names, heights=[30, np.nan, 2.5, np.nan, 0])
    rules = Rules(candidates=Sites.of([(11.15, 48.02), (11.1, 48.0)], None, "C", [45, np.nan]))
    scenario = Scenario(
        stations, Question.of(k=1), GLOBE, rules=rules, terrain=Terrain(ground=ridge())
    )
    scenario = scenario.with_terrain(radio=Radio(869.525, 22, 2, 2, -131, 20), surroundings=0)
    return scenario, chain_plan(scenario, [(11.15, 48.02)])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def archive(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return data.getvalue()


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def placemark(name, coordinates):
    point = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{point}</Placemark>"


def kml(*placemarks):
    document = f"<Document>{''.join(placemarks)}</Document>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'
