"""Relays only on candidate sites: an anytime search, and proofs that run in turns with it."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats
from planner.geometry.ground import Ground
from planner.geometry.spanning_tree import spanning_tree
from planner.model.question import Question
from planner.solvers.candidates.ascent import relays_at_least
from planner.solvers.candidates.branch_and_cut import proof_for
from planner.solvers.candidates.descent import Descent
from planner.solvers.candidates.field import Field
from planner.solvers.candidates.graph import whole_graph
from planner.solvers.candidates.proofs import Prover
from planner.solvers.candidates.standing import Standing
from planner.solvers.candidates.tidy import nearest_sites
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem

_SLOW_START = 30_000  # with more stations and sites, the first search takes a noticeable time


def solve(problem: Problem, control: Control) -> Answer:
    """One iteration is one slice of the search or one step of a proof."""
    question, sites = problem.question, _usable_sites(problem)
    if question.link_range is None and len(problem.points) + len(sites) > _SLOW_START:
        edges = problem.tree.edges
        control.offer(lambda: Answer(Layout(NO_POINTS, edges, np.zeros(len(edges), np.int64))))
    field = Field(problem.points, problem.tree, sites, question.metric)
    standing = Standing(problem, field, control)
    start = nearest_sites(field, problem.previous) if len(field.sites) else NO_INDICES
    for known in (start, field.backbone.sites):
        if 0 < len(known) <= (standing.value if standing.in_range_mode else question.k):
            standing.consider(known)

    rng = np.random.default_rng(question.seed)
    descent = Descent(standing, start, rng, control)
    prover = Prover(standing, rng, control, timed=question.iterations is None)
    slices, steps, slices_due, iterations = descent.slices(), prover.steps(descent), 3, 0
    while not (standing.optimal or control.should_stop() or iterations == question.iterations):
        if slices_due:
            next(slices)
            slices_due -= 1
        else:
            slices_due = next(steps)
        iterations += 1
        if standing.best is not field.unaided:
            standing.offer()
        done = iterations / question.iterations if question.iterations else None
        control.progress(
            "Choosing among the sites", done or 1 - min(control.seconds_left / question.seconds, 1)
        )
    standing.spend_spares()
    stopped = control.stopped and not standing.optimal
    return replace(standing.answer(), stopped=stopped, stats={"iterations": iterations})


def warm_up() -> None:
    stations = np.array([[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]])
    sites = np.array([[x, y] for x in (0.5, 1.5, 2.5) for y in (0.5, 1.5, 2.5)])
    tree, control = spanning_tree(stations, "euclidean"), Control()
    question = Question(k=3, iterations=8)
    solve(Problem(stations, tree, question, ground=Ground([], sites), previous=sites[:1]), control)
    graph = whole_graph(Field(stations, tree, sites, "euclidean"), 2.0, control)
    assert graph
    relays_at_least(graph, np.random.default_rng(0), control)
    proof = proof_for(graph, 3)
    assert proof
    proof.step(1.0)


def _usable_sites(problem: Problem) -> Floats:
    ground = problem.ground
    assert ground is not None and ground.candidates is not None
    if problem.question.link_range is None and problem.question.k == 0:
        return NO_POINTS
    return ground.candidates[~ground.in_zone(ground.candidates)]
