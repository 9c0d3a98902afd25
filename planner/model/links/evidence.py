"""A mesh's heard links as measurements, with the heights and radios that its sites have now."""

from dataclasses import replace

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats, Ints
from planner.geometry.rulers import Geodesic
from planner.model.places.heard import HeardLinks
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role, Sites
from planner.terrain.antennas import MAST, advantages
from planner.terrain.measurements import (
    LEAST_LOSS,
    MOST_LOSS,
    SATURATED_SNR,
    LinkResult,
    Measurements,
)
from planner.terrain.radio import Radio

_MOST_APART = 10_000  # pairs between two groups, the nearest, that count as failed


def heard_as_measured(stations: Sites, equipment: Floats, radio: Radio) -> Measurements:
    """Return a measurement for each heard link, and a failed one for each pair that is apart."""
    heard, apart = stations.heard.take(stations.heard.works), _pairs_apart(stations)
    pairs, snrs = np.concatenate([heard.pairs, apart]), heard.snrs
    snrs = snrs if radio.firmware or not radio.preset else snrs * np.nan  # they are LoRa's
    losses = radio.max_loss + radio.fade_margin + advantages(equipment, pairs)
    # Where an SNR is too high to tell the level, it still says how much there was to spare.
    least_snr = radio.sensitivity + radio.noise - radio.noise_floor
    losses[: len(heard)] -= np.nan_to_num(np.minimum(snrs, SATURATED_SNR) - least_snr)
    outcomes = np.full(len(pairs), LinkResult.FAILED)
    outcomes[: len(heard)] = np.where(
        snrs <= SATURATED_SNR, LinkResult.HEARD_AT_A_LEVEL, LinkResult.HEARD
    )
    return Measurements.of(
        stations.points[pairs],
        equipment[pairs, MAST],
        np.full(len(pairs), radio.frequency),
        losses.clip(LEAST_LOSS, MOST_LOSS),
        outcomes,
    )


def heard_groups(stations: Sites) -> Ints:
    """Return a label for each station, which is the same for those that heard links join."""
    from planner.model.places.groups import Groups  # scipy is slow to import

    rules, heard = NetworkRules(np.where(stations.roles == Role.END, Role.END, 0)), stations.heard
    labels = Groups.of(rules, heard.pairs[heard.works], len(stations)).numbers
    return np.where(labels < 0, -1 - np.arange(len(labels)), labels)


def told_groups_apart(stations: Sites, one: int, other: int) -> Sites:
    """Return the stations with the word that the groups of these two do not hear each other."""
    if (labels := heard_groups(stations))[one] == labels[other]:
        names = " and ".join(brief(stations.name(each)) for each in (one, other))
        raise PlannerError(f"{names} are in one group, by links that were heard.")
    word = HeardLinks(np.array([[one, other]]), np.full(1, np.nan), np.zeros(1, bool))
    return replace(stations, heard=stations.heard.extended(word))


def _pairs_apart(stations: Sites) -> Ints:
    """Return the pairs of stations between those groups that are said not to hear each other."""
    heard, found = stations.heard, [np.empty((0, 2), np.int64)]
    if heard.works.all():
        return found[0]
    labels = heard_groups(stations)
    for one, other in np.unique(np.sort(labels[heard.pairs[~heard.works]]), axis=0).tolist():
        if one != other:  # or they have been heard since
            members = (np.flatnonzero(labels == each) for each in (one, other))
            pairs = np.stack(np.meshgrid(*members), axis=-1).reshape(-1, 2)
            found.append(
                pairs[Geodesic().link_lengths(stations.points, pairs).argsort()][:_MOST_APART]
            )
    pairs, numbers = np.concatenate(found), (len(stations), 1)
    return pairs[~np.isin(np.sort(pairs) @ numbers, np.sort(heard.pairs[heard.works]) @ numbers)]
