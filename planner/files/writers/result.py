"""The JSON that `planner solve --json` prints."""

import math
from collections.abc import Iterator

from planner.files.chunks import stretches
from planner.files.writers.json_text import Rows, json_document, site_rows
from planner.model.plan import Plan
from planner.model.rules import RELAY_PREFIX
from planner.model.scenario import Scenario
from planner.model.sites import Sites


def result_text(scenario: Scenario, plan: Plan) -> Iterator[str]:
    question = scenario.question
    links = (
        [f"[{start}, {end}]" for start, end in plan.links[rows].tolist()]
        for rows in stretches(len(plan.links))
    )
    return json_document(
        {
            "algorithm": plan.algorithm,
            "metric": plan.metric,
            "geographic": plan.geographic,
            "unit": "m" if plan.geographic else scenario.unit,
            "k": question.k if question.link_range is None else None,
            "range": question.link_range,
            "bottleneck": plan.bottleneck,
            "lower_bound": plan.lower_bound,
            "fewest_relays": plan.fewest_relays,
            "optimal": plan.optimal,
            "guarantee": plan.guarantee,
            "total_length": plan.total_length,
            "seconds": plan.seconds,
            "stats": {name: value for name, value in plan.stats.items() if math.isfinite(value)},
            "notes": plan.notes,
            "pinned": plan.pinned,
            "misplaced": plan.misplaced.tolist(),
            "stations": site_rows(scenario.stations),
            "relays": site_rows(Sites(plan.relays, prefix=RELAY_PREFIX)),
            "links": Rows(links),
        }
    )
