"""The sites that a round chooses among, and the wider survey from which they are picked."""

from functools import cached_property

import numpy as np
from scipy import sparse

from planner.geometry.arrays import Floats, Ints
from planner.geometry.rounding import TOLERANCE
from planner.model.judging.audience import Audience, audience_of
from planner.model.places.sites import Role
from planner.solvers.sites.cover.proposer import CoverProposer
from planner.solvers.sites.cover.tally import Footprints
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import NO_NETWORK, NO_RELAYS, Network, Relays, distinct, is_among
from planner.stopping import Stop

_PICKED = 12  # sites in one round, from each usual draw
_MOST_SURVEYED = 8_000
_MOST_PAIRS = 20_000_000  # of a listed site and a place that it covers, or a site that it links to
_CONTEXTS = 12
_LAST_GAPS = 0.01  # of the target
_LONGEST_WAY = 4  # sites towards a gap, in one round


def _heard(places: Places, audience: Audience, sites: Relays, stop: Stop) -> sparse.csr_array:
    """Return a row for each site, which marks the places of the audience that it covers."""
    equipment = places.equipment(sites)[len(places.fixed) :]
    return audience.heard(places.points_of(sites["place"]), equipment, stop)


class _SiteTable:
    """Some sites, with the places of a sample that each covers."""

    def __init__(self, proposer: CoverProposer, audience: Audience, stop: Stop) -> None:
        self._places, self.audience, self.shares = proposer.places, audience, audience.sample.shares
        self.fixed = audience.heard(
            proposer.points(NO_RELAYS), self._places.equipment(NO_RELAYS), stop
        )
        self.sites, self.heard = NO_RELAYS, sparse.csr_array((0, len(self.shares)), dtype=bool)

    def extend(self, sites: Relays, stop: Stop) -> None:
        """Add those of these sites that are new, with what they cover."""
        new = distinct(sites[~is_among(sites, self.sites)])
        heard = _heard(self._places, self.audience, new, stop)
        self.sites = np.append(self.sites, new)
        self.heard = sparse.vstack([self.heard, heard], format="csr")

    def keep(self, rows: Ints) -> None:
        self.sites, self.heard = self.sites[rows], self.heard[rows]

    def rows_of(self, sites: Relays) -> Ints:
        return np.flatnonzero(is_among(self.sites, sites))


class CoverPool:
    """The sites to choose among: surveyed at a few places and, if promising, judged at many."""

    def __init__(self, proposer: CoverProposer, relays: int, stop: Stop) -> None:
        """Start an empty pool, sized for plans of about `relays` relays."""
        self._proposer, self._places, self._stop = proposer, proposer.places, stop
        scenario, count = proposer.scenario, proposer.sample_size(relays)
        self._linked, self._limit = scenario.goal.needs_links, scenario.goal.limit * (1 + TOLERANCE)
        self.listed = self._listed()
        judges = audience_of(scenario, count if self.listed is None else None)
        self._judged = _SiteTable(proposer, judges, stop)
        self._surveyed = _SiteTable(proposer, audience_of(scenario, count // 6), stop)
        self._is_near = np.zeros(0, bool)  # each surveyed site had a link when it was drawn
        self._size = proposer.pool_size + 3 * relays
        self._serves = np.append(scenario.traffic != Role.END, [True] * len(scenario.rules.pins))
        self.offered = NO_NETWORK  # the pool's sites, with all their links
        self.footprints = Footprints.of(self._judged.fixed, self.shares)

    @property
    def sites(self) -> Relays:
        return self.offered.relays

    @property
    def shares(self) -> Floats:
        """The share of the target that each place stands for, in the sample that judges sites."""
        return self._judged.shares

    @property
    def is_exact(self) -> bool:
        """Whether its shares are those that a plan is shown with."""
        return self._judged.audience.is_finest

    @property
    def is_complete(self) -> bool:
        """Whether it holds every site where a relay may stand."""
        return self.listed is not None and len(self.sites) == len(self.listed)

    @cached_property
    def whole_table(self) -> tuple[sparse.csr_array, int]:
        """What the serving fixed nodes and then all sites cover, by row; and how many are fixed."""
        fixed = self._judged.fixed[np.flatnonzero(self._serves)]
        return sparse.vstack([fixed, self._judged.heard], format="csr"), fixed.shape[0]

    def grow(self, relays: Relays, kept: Relays, is_short: bool, rng: np.random.Generator) -> None:
        """Add sites that may help a plan with these relays. Those and the `kept` ones stay.

        While the plan `is_short` of a share that was asked for, it is offered many more.
        """
        if self.is_complete and len(self.sites):
            return
        judged, kept = self._judged, np.concatenate([relays, kept])
        if self.listed is not None and self._proposer.judges_all_at_once:
            judged.extend(self.listed, self._stop)
        else:
            judged.extend(np.concatenate([kept, self._promising(relays, rng)]), self._stop)
            judged.extend(self._sites_for_gaps(relays, is_short, rng), self._stop)
        if self.listed is not None:
            rest = self.listed[~is_among(self.listed, judged.sites)]
            judged.extend(rest[: 2 * _PICKED], self._stop)
        elif (excess := len(judged.sites) - max(self._size, 2 * len(kept))) > 0:
            ages = rng.random(len(judged.sites)) * np.arange(len(judged.sites), 0, -1)
            ages[judged.rows_of(kept)] = -1
            judged.keep(np.sort(ages.argsort()[:-excess]))
        offered = NO_NETWORK._replace(relays=judged.sites)
        self.offered = (
            self._places.linked(judged.sites, self._limit, self._stop) if self._linked else offered
        )
        heard = sparse.vstack([judged.fixed, judged.heard], format="csr")
        self.footprints = Footprints.of(heard, self.shares)

    def refine(self) -> None:
        """Judge sites from now on at the very places at which a plan is measured."""
        self._judged = _SiteTable(self._proposer, audience_of(self._proposer.scenario), self._stop)

    def among(self, rows: Ints) -> Network:
        """Return the sites in these rising rows, with all the links among them and fixed nodes."""
        fixed, (sites, links, costs, *_) = len(self._places.fixed), self.offered
        used = np.arange(fixed + len(sites)) < fixed
        used[fixed + rows] = True
        kept = used[links].all(axis=1)
        return Network(sites[rows], (used.cumsum() - 1)[links[kept]], costs[kept])

    def _listed(self) -> Relays | None:
        """Return every site, if there is a list of them that is small enough to hold whole."""
        sites = self._places.every_site(self._proposer.most_listed)
        if sites is None or not (self._proposer.judges_all_at_once and len(sites)):
            return sites
        some, audience = sites[:: len(sites) // 30 + 1], audience_of(self._proposer.scenario)
        share = _heard(self._places, audience, some, self._stop).mean()
        others = len(audience.sample.points) + len(sites) * self._linked
        return sites if share * len(sites) * others <= _MOST_PAIRS else None

    def _sites_for_gaps(self, relays: Relays, is_short: bool, rng: np.random.Generator) -> Relays:
        """Return sites that cover places which these relays miss, and the survey may overlook."""
        proposer, judged, missed = self._proposer, self._judged, np.ones(len(self.shares), bool)
        missed[judged.heard[judged.rows_of(relays)].indices] = False
        missed[judged.fixed[np.flatnonzero(self._serves)].indices] = False
        if not len(relays) or not (is_short or self.shares[missed].sum() <= _LAST_GAPS):
            return NO_RELAYS
        count = max(_PICKED, len(relays) * is_short) * proposer.batch // 4
        gaps = rng.permutation(judged.audience.sample.points[missed])[:count]
        ways = [proposer.towards(gap, relays, rng) for gap in gaps if self._linked]
        at_gaps = self._places.relays_near(gaps)
        return np.concatenate([at_gaps, *(way[:_LONGEST_WAY] for way in ways)])

    def _promising(self, relays: Relays, rng: np.random.Generator) -> Relays:
        """Return the surveyed sites that would gain most if a few of the relays were taken out."""
        proposer, places, survey = self._proposer, self._places, self._surveyed
        if len(survey.sites) > _MOST_SURVEYED:
            survey.keep(np.arange(_MOST_SURVEYED // 4, len(survey.sites)))
            self._is_near = self._is_near[_MOST_SURVEYED // 4 :]
        drawn = proposer.drawn(relays, rng)
        survey.extend(np.concatenate([relays, drawn]), self._stop)
        new = survey.sites[len(self._is_near) :]
        is_free = not (self._linked and len(relays) + len(places.fixed))
        near = (
            np.ones(len(new), bool)
            if is_free
            else places.has_link(new, relays, self._limit, self._stop)
        )
        self._is_near = np.append(self._is_near, near)

        own, wanted = survey.heard[survey.rows_of(relays)].astype(np.float32), survey.shares.copy()
        wanted[survey.fixed[np.flatnonzero(self._serves)].indices] = 0
        out = (
            rng.random((len(relays), _CONTEXTS)) * (len(relays) + 1) < proposer.batch * rng.random()
        )
        if len(relays):
            out[rng.integers(len(relays), size=_CONTEXTS - 1), np.arange(1, _CONTEXTS)] = True
        left = np.asarray((own.T @ ~out == 0) * wanted[:, None], np.float32)
        gains = (survey.heard @ left).T * rng.uniform(0.9, 1, len(survey.sites))
        gains[:, survey.rows_of(self._judged.sites)] = 0
        gains[::2] *= self._is_near
        picked, each = [], proposer.batch * _PICKED * (1 if len(relays) else 3) // _CONTEXTS
        for row in np.tile(np.arange(_CONTEXTS), each).tolist() if len(survey.sites) else ():
            if gains[row, best := int(gains[row].argmax())] > 0:
                picked.append(best)
                # What it covers is worth less to the next pick, which spreads them out.
                gains[:, best], overlap = 0, survey.heard[[best]].indices
                if each > 1:
                    shared = np.zeros(len(wanted), np.float32)
                    shared[overlap], left[overlap, row] = left[overlap, row], 0
                    gains[row] -= survey.heard @ shared
        lone = [row for row in picked if not self._is_near[row]][:1]
        ways = [
            proposer.towards(point, relays, rng)
            for point in places.points_of(survey.sites["place"][lone])
            if not is_free
        ]
        anywhere = rng.permutation(drawn)[: proposer.batch * (1 + self._linked)]
        return np.concatenate([survey.sites[picked], *ways, anywhere])
