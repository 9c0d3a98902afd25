"""Relays only on candidate sites: an anytime search, and proofs that run in turns with it."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.question import Question
from planner.solvers.bounds import strong as strong_bounds
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.ascent import ascend
from planner.solvers.sites.branch_and_cut import proof_for
from planner.solvers.sites.graph import link_graph
from planner.solvers.sites.planar.centring import nearest_sites
from planner.solvers.sites.pool import Field
from planner.solvers.sites.proofs import Prover
from planner.solvers.sites.selection import Standing
from planner.solvers.sites.site_search import SiteSearch

_OPENING_SLICES = 3  # before the first step of a proof
_SLOW_START = 30_000  # with more stations and sites, the first search takes a noticeable time


def solve(problem: Problem, control: Control) -> Answer:
    """One iteration is one slice of the search or one step of a proof."""
    question, standing = problem.question, _first_standing(problem, control)
    start = nearest_sites(standing.pool, problem.previous)
    if 0 < len(start) <= standing.most_relays:
        standing.consider(start)

    rng = np.random.default_rng(question.seed)
    search = SiteSearch(standing, start, rng, control)
    slices, steps = search.slices(), Prover(problem, standing, rng, control).steps(search)
    slices_due, iterations = _OPENING_SLICES, 0
    while not (standing.optimal or control.should_stop() or iterations == question.iterations):
        if slices_due:
            next(slices)
            slices_due -= 1
        else:
            slices_due = next(steps)
        iterations += 1
        # A plan without relays would only flash by.
        if len(standing.best.sites) or iterations >= _OPENING_SLICES:
            standing.offer()
        control.progress("Choosing among the sites", _share_done(question, control, iterations))
    standing.spend_spares()
    stopped = control.stopped and not standing.optimal
    return replace(standing.answer(), stopped=stopped, stats={"iterations": iterations})


def warm_up() -> None:
    stations = np.array([[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]])
    sites = np.array([[x, y] for x in (0.5, 1.5, 2.5) for y in (0.5, 1.5, 2.5)])
    tree, control = spanning_tree(stations, "euclidean"), Control()
    question = Question(k=3, iterations=8)
    solve(
        Problem(stations, tree, question, area=AllowedArea([], sites), previous=sites[:1]), control
    )
    graph = link_graph(Field(stations, tree, sites, "euclidean"), 2.0, control)
    assert graph
    ascend(graph, np.random.default_rng(0), control)
    proof = proof_for(graph, 3)
    assert proof
    proof.step(1.0)
    strong_bounds.warm_up()


def _usable_sites(problem: Problem) -> Floats:
    area = problem.area
    assert area is not None and area.candidates is not None
    if problem.question.link_range is None and problem.question.k == 0:
        return NO_POINTS
    return area.candidates[~area.in_zone(area.candidates)]


def _first_standing(problem: Problem, control: Control) -> Standing:
    question, sites = problem.question, _usable_sites(problem)
    slow_start = len(problem.points) + len(sites) > _SLOW_START
    if slow_start and question.link_range is None:
        edges = problem.tree.edges
        control.offer(lambda: Answer(Layout(NO_POINTS, edges, np.zeros(len(edges), np.int64))))
    pool = Field(problem.points, problem.tree, sites, question.metric)
    standing = Standing(problem, pool, control)
    if len(pool.backbone.sites) <= standing.most_relays:
        standing.consider(pool.backbone.sites)
    if slow_start and standing.in_range_mode:
        standing.offer()
    return standing


def _share_done(question: Question, control: Control, iterations: int) -> float:
    if question.iterations:
        return iterations / question.iterations
    return 1 - min(max(control.seconds_left / question.seconds, 0), 1)
