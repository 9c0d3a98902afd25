"""The report from title to foot. It may run on a worker."""

from datetime import date
from pathlib import Path

from PySide6.QtCore import QBuffer

from planner.drawing.coverage import CoverageView, exported_shading
from planner.drawing.export.report.decision import write_decision, write_steps_and_gaps
from planner.drawing.export.report.links import write_links
from planner.drawing.export.report.maps import Maps
from planner.drawing.export.report.pages import (
    ALARM,
    QUIET,
    STRONG,
    TITLE,
    Column,
    Pages,
    Row,
    usual_paper,
)
from planner.drawing.export.report.profiles import KEY
from planner.drawing.export.report.site_sheets import write_site_sheets
from planner.drawing.export.report.sites import write_sites
from planner.drawing.export.sheet import pdf_writer, write_painted
from planner.drawing.picture import Basemap, Picture
from planner.drawing.wording.field import (
    agreement_text,
    learnt_text,
    mast_advice,
    radio_notes,
    surroundings_text,
)
from planner.files.writers.statement import (
    breach_of,
    limit_statement,
    network_statement,
    within_statement,
)
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import LossFormat, counted
from planner.terrain.forecast import SPREAD
from planner.terrain.propagation import CLEARED_SHARE
from planner.terrain.radio import MARGINAL

_NO_STREETS = Basemap()
_NOT_COUNTED = (
    "Losses count distance, the earth's curve, hills in or near the way, and the surroundings of "
    "each antenna. They do not count trees or buildings farther along the way, rain, fading, "
    "reflections, cables or antenna patterns: the fade margin is kept back for "
    f"those. A prediction is typically off by {SPREAD:g} dB, and a link's chance is that of a "
    "signal above the sensitivity and the noise. Survey a marginal link before you build it."
)
_DISHES = (
    f"The antennas are dishes: a link needs {CLEARED_SHARE:.0%} of its first Fresnel zone clear of "
    "the ground, and a dish at each end."
)


def write_report(
    path: Path,
    title: str,
    scenario: Scenario,
    plan: Plan | None,
    streets: Basemap = _NO_STREETS,
    coverage: CoverageView | None = None,
    paper: str = "",
) -> None:
    """Write the PDF report. Any `streets` are tiles that cover all of `maps.whole_view`."""
    shading = exported_shading(scenario, plan, coverage)
    pages, maps = (
        Pages(paper or usual_paper(scenario)),
        Maps(Picture(scenario, plan, shading=shading), streets),
    )
    today = date.today().isoformat()
    pages.text(title, TITLE, most=2)
    pages.text(f"Relay plan of {today}", QUIET)
    pages.skip(6)
    if plan:
        write_decision(pages, scenario, plan)
    else:
        pages.text(f"{counted(len(scenario.stations), 'station')}, with no plan.", ALARM)
    maps.write_whole(pages)
    if plan:
        write_steps_and_gaps(pages, scenario, plan)
    _write_assumptions(pages, scenario, plan)
    maps.write_details(pages)
    write_sites(pages, scenario, plan)
    if plan:
        write_links(pages, scenario, plan)
    if plan and plan.forecast:
        pages.text(f"The sites' own sheets follow. Tilt is from the horizontal. {KEY}", QUIET)
        write_site_sheets(pages, scenario, plan)
    breach = " · This plan breaks a rule" if plan and breach_of(plan) else ""

    def fill(buffer: QBuffer) -> None:
        writer = pdf_writer(buffer, pages.size)
        writer.setTitle(title)
        pages.paint(writer, f"{today}{breach} · {title}")

    write_painted(path, fill)


def _write_assumptions(pages: Pages, scenario: Scenario, plan: Plan | None) -> None:
    """Write what was asked for and, on terrain, the radio and what the losses assume."""
    asked = [said(scenario) for said in (limit_statement, network_statement, within_statement)]
    if any(asked):
        pages.heading("What was asked for", 40)
        pages.text(" ".join(filter(None, asked)))
    if scenario.ground:
        _write_radio(pages, scenario, plan)


def _write_radio(pages: Pages, scenario: Scenario, plan: Plan | None) -> None:
    """Write the radio's figures, and what the losses assume about it and the ground."""
    radio, model = scenario.radio, scenario.path_loss
    figures = {
        "Frequency": f"{radio.frequency:g} MHz",
        "Power": f"{radio.power:g} dBm",
        "Gain, sending": f"{radio.transmit_gain:g} dBi",
        "Gain, receiving": f"{radio.receive_gain:g} dBi",
        "Sensitivity": f"{radio.sensitivity:g} dBm",
        "Noise": f"{radio.noise:g} dB",
        "Fade margin": f"{radio.fade_margin:g} dB",
    }
    pages.heading(f"Radio: {radio.preset_label}" if radio.preset_label else "Radio")
    pages.table(list(map(Column, figures)), [Row([f.replace("-", "−") for f in figures.values()])])
    pages.text(
        f"The link budget is {LossFormat()(radio.max_loss)}. A link's margin is that budget "
        "less its loss. A site's own better antenna or radio adds to it. With under "
        f"{MARGINAL:g} dB it is marginal, and under 0 it fails."
    )
    pages.text(f"{surroundings_text(scenario)} {mast_advice(scenario, plan) if plan else ''}")
    pages.text(_DISHES if radio.aimed else "")
    pages.text(" ".join(radio_notes(scenario)), STRONG)
    if model.learns:
        calibration = model.calibration
        pages.text(
            f"{agreement_text(calibration.agreement)} {learnt_text(scenario, calibration, 10)}"
        )
    pages.text(_NOT_COUNTED)
    ground = model.ground
    span = scenario.height_format.span(*ground.height_range)
    heights = f"{ground.name or 'The elevation'} has {span}."
    pages.text(" ".join(["About the elevation:", heights, *ground.notes]), QUIET)
