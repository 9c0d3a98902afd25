"""The report from title to foot. It may run on a worker."""

from datetime import date
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QPageSize

from planner.drawing.coverage import CoverageView, exported_shading
from planner.drawing.export.report.links import write_links
from planner.drawing.export.report.maps import Maps
from planner.drawing.export.report.pages import ALARM, QUIET, STRONG, Column, Pages, Row
from planner.drawing.export.report.purchases import write_purchases
from planner.drawing.export.report.sites import write_sites
from planner.drawing.export.sheet import pdf_writer, write_painted
from planner.drawing.export.wrapping import Style
from planner.drawing.grades import weakest_link
from planner.drawing.picture import Basemap, Picture
from planner.drawing.wording.field import (
    agreement_text,
    learnt_text,
    outlook_sentences,
    radio_notes,
    surroundings_text,
)
from planner.drawing.wording.mesh import groups_text, hangs_on_text, links_text
from planner.drawing.wording.network import close_relays
from planner.drawing.wording.summary import link_verdict
from planner.files.writers.statement import (
    breach_of,
    limit_statement,
    network_statement,
    warnings_of,
    within_statement,
)
from planner.model.goals.goal import LINKS
from planner.model.plan import Plan
from planner.model.purchases import idle_pins_text, price_text
from planner.model.scenario import Scenario
from planner.model.units import LossFormat, counted
from planner.solvers.registry import ALGORITHMS
from planner.terrain.forecast import SPREAD
from planner.terrain.propagation import CLEARED_SHARE
from planner.terrain.radio import MARGINAL, Grade

_TITLE = Style(22, bold=True)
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
) -> None:
    """Write the PDF report. Any `streets` are tiles that cover all of `maps.whole_view`."""
    shading = exported_shading(scenario, plan, coverage)
    pages, maps = Pages(), Maps(Picture(scenario, plan, shading=shading), streets)
    today = date.today().isoformat()
    pages.text(title, _TITLE, most=2)
    pages.text(f"Relay plan of {today}", QUIET)
    pages.skip(6)
    _write_summary(pages, scenario, plan)
    maps.write_whole(pages)
    if plan:
        write_purchases(pages, scenario, plan)
    if scenario.ground:
        _write_radio(pages, scenario)
    maps.write_details(pages)
    write_sites(pages, scenario, plan)
    if plan:
        write_links(pages, scenario, plan)
    breach = " · This plan breaks a rule" if plan and breach_of(plan) else ""

    def fill(buffer: QBuffer) -> None:
        writer = pdf_writer(buffer, QPageSize(QPageSize.PageSizeId.A4))
        writer.setTitle(title)
        pages.paint(writer, f"{today}{breach} · {title}")

    write_painted(path, fill)


def _write_summary(pages: Pages, scenario: Scenario, plan: Plan | None) -> None:
    """Write the report's opening: what the plan is, whether its links work, and any warnings."""
    stations = counted(len(scenario.stations), "station")
    if plan is None:
        pages.text(f"{stations}, with no plan.", ALARM)
        return
    pages.text(breach_of(plan), ALARM)
    if plan.goal.stands:
        _write_groups(pages, scenario, plan)
        return
    if len(plan.left_out):
        stations = f"{plan.goal.score_text(plan.score, scenario.cost_format)} stations"
    said = f"{stations} and {counted(len(plan.relays), 'relay')}, "
    links = f"joined by {counted(len(plan.links), 'link')}."
    said += links if scenario.goal.needs_links else "which need no links."
    if len(plan.links):
        said += f" The longest is {scenario.length_format(plan.lengths.max())}."
    pages.text(f"{said} {limit_statement(scenario)}")
    if plan.goal.subject != LINKS:
        pages.text(plan.goal.statement(plan.all_figures, scenario.cost_format), STRONG)
    pages.text((total := price_text(scenario, plan)) and f"Price: {total}.", STRONG)
    pages.text(idle_pins_text(scenario, plan), ALARM)
    pages.text(network_statement(scenario))
    pages.text(close_relays(scenario, plan), ALARM)
    pages.text(within_statement(scenario))
    if plan.forecast:
        weakest = "" if plan.is_heard.all() else weakest_link(scenario, plan)
        all_good = (plan.is_heard | (plan.forecast.grades(scenario.radio) == Grade.GOOD)).all()
        verdict = link_verdict(scenario, plan) + (weakest and f" The weakest loses {weakest}.")
        pages.text(verdict, STRONG if all_good else ALARM)
        pages.text(" ".join(outlook_sentences(scenario, plan)))
    elif len(plan.links):
        pages.text("Links are judged by distance alone. Check each for hills, trees and buildings.")
    # Which algorithm ignored a rule is nothing to an installer.
    for note in warnings_of(plan)[bool(breach_of(plan)) :]:
        if not note.startswith(tuple(each.label for each in ALGORITHMS.values())):
            pages.text(note, QUIET)


def _write_groups(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Write the opening for a network as it stands: its groups, and what it hangs on."""
    from planner.studies.resilience import resilience  # scipy is slow to import

    pages.text(plan.goal.statement(plan.all_figures, scenario.cost_format), STRONG)
    pages.text(f"{groups_text(scenario, plan, 40)} {links_text(scenario, plan)}")
    pages.text(idle_pins_text(scenario, plan), ALARM)
    pages.text(hangs_on_text(scenario, plan, resilience(scenario, plan), 10))
    pages.text(" ".join(outlook_sentences(scenario, plan)) if plan.forecast else "")


def _write_radio(pages: Pages, scenario: Scenario) -> None:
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
        f"The link budget is {LossFormat()(radio.max_loss)}. A link's margin is what its loss, net "
        "of what a site's own antenna or radio gains, leaves of that. With under "
        f"{MARGINAL:g} dB it is marginal, and under 0 it fails."
    )
    pages.text(surroundings_text(scenario))
    pages.text(_DISHES if radio.aimed else "")
    pages.text(" ".join(radio_notes(scenario)), STRONG)
    if model.learns:
        calibration = model.calibration
        pages.text(
            f"{agreement_text(calibration.agreement)} {learnt_text(scenario, calibration, 10)}"
        )
    pages.text(_NOT_COUNTED)
    ground = model.ground
    heights = f"{ground.name or 'The elevation'} has {ground.height_range}."
    pages.text(" ".join(["About the elevation:", heights, *ground.notes]), QUIET)
