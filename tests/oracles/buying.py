"""What to buy, by trying every choice of masts."""

import math
from dataclasses import replace
from itertools import combinations, product


def joined_count(demands, nodes, links):
    """The stations that reach a gateway within the hops or, with none, are in the largest group."""
    neighbours = {node: set() for node in nodes}
    for one, other in links:
        neighbours[one].add(other)
        neighbours[other].add(one)
    if demands.gateways:
        hops = demands.hops(neighbours, demands.gateways, None)
        return sum(hops.get(each, math.inf) <= (demands.max_hops or 1e9) for each in demands.served)
    if demands.max_hops:
        return largest_group(demands, nodes, links)
    groups = [demands.hops(neighbours, [node], None) for node in nodes if node not in demands.ends]
    is_pair = any(demands.served >= set(link) for link in links)
    return max(1 + is_pair, 0, *(len(demands.served & group.keys()) for group in groups))


def largest_group(demands, nodes, links):
    """The most stations that meet the demands among themselves, with no link to the others."""
    for count in range(len(demands.served)):
        for out in map(set, combinations(demands.served, count)):
            among = [link for link in links if out.isdisjoint(link)]
            if replace(demands, standing=demands.standing | out).met(nodes, among):
                return len(demands.served) - count
    return 0


def every_choice(offers):
    """Each price with its (node, mast) pairs. Offers are (mast, price); None is no relay."""
    for choice in product(*offers):
        chosen = [(node, mast) for node, (mast, _) in enumerate(choice) if mast is not None]
        yield sum(price for _, price in choice), chosen


def links_within(chosen, cost, limit):
    return [(a[0], b[0]) for a, b in combinations(chosen, 2) if cost(a, b) <= limit]


def cheapest(offers, cost, limit, demands, pins=(), is_spaced=lambda nodes: True):
    """The least price that meets the demands, and at that price the least worst cost; or None."""

    def meets(chosen, most):
        nodes, links = [node for node, _ in chosen], links_within(chosen, cost, most)
        with_pins = {node: set() for node in nodes}
        for one, other in links:
            with_pins[one].add(other)
            with_pins[other].add(one)
        start = demands.gateways or [min((demands.served - demands.ends) or pins or nodes)]
        reached = demands.hops(with_pins, start, None)
        return demands.met(nodes, links) and all(pin in reached for pin in pins)

    best = None
    for price, chosen in sorted(every_choice(offers), key=lambda each: each[0]):
        if best and price > best[0]:
            break
        if is_spaced([node for node, _ in chosen]) and meets(chosen, limit):
            costs = sorted(cost(a, b) for a, b in combinations(chosen, 2))
            found = price, next(each for each in costs if meets(chosen, each))
            best = min(best or found, found)
    return best


def most_by_price(offers, cost, limit, demands):
    """For each total price, the most stations that any choice at that price joins."""
    most = {}
    for price, chosen in every_choice(offers):
        nodes, links = [node for node, _ in chosen], links_within(chosen, cost, limit)
        most[price] = max(most.get(price, 0), joined_count(demands, nodes, links))
    return most
