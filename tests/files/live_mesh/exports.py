"""One made-up mesh in each format, with the traps that the real ones have.

Farm and Mill hear each other, as do Mill and Barn, which repeats nothing. Beyond is alone, and
Pocket has no position. The positions lie on `samples.ridge`.
"""

import json

from tests.files.samples import archive

NOW, SECRET = 1_760_000_000, "c2VjcmV0LWtleQ=="
NODES = [
    (11, "Mill", 11.11, 48.05),
    (12, "Farm", 11.1, 48.05),
    (13, "Barn", 11.12, 48.06),
    (14, "Beyond", 11.19, 48.05),
    (15, "Pocket", None, None),
]


def e7(degrees):
    return degrees and round(degrees * 1e7)


def node_list(nodes=NODES):
    """As Mill hears it. Beyond comes by the internet, and its last repeater's SNR is no link."""
    heard = {12: {"hopsAway": 0, "snr": -6.5}, 13: {"hopsAway": 0}, 15: {"hopsAway": 0, "snr": 2}}
    heard[14] = {"hopsAway": 0, "viaMqtt": True, "snr": 4, "lastHeard": NOW - 30 * 86_400}
    return {
        f"!{number:08x}": {
            "num": number,
            "user": {"longName": name, "publicKey": SECRET}
            | ({"role": "CLIENT_MUTE"} if name == "Barn" else {}),
            "position": {"longitudeI": e7(x), "latitudeI": e7(y)} if x else {"time": NOW},
            "lastHeard": NOW,
            **heard.get(number, {}),
        }
        for number, name, x, y in nodes
    }


def info(nodes=NODES, own=11):
    return (
        f'Connected to radio\n\nOwner: Mill (M)\nMy info: {{ "myNodeNum": {own} }}\n\n'
        f"Nodes in mesh: {json.dumps(node_list(nodes), indent=2)}\n\n"
        f'Preferences: {{\n  "security": {{\n    "privateKey": "{SECRET}"\n  }}\n}}\n\n'
        f'Channels:\n  Index 0: PRIMARY psk=secret {{ "psk": "{SECRET}" }}\n'
    )


def android():
    nodes = [{**node.pop("user"), **node} for node in reversed(node_list().values())]
    return {"myNodeNum": 11, "nodes": nodes}


NEIGHBOURS = {11: {12: -6.5, 13: 7.0, 14: 0, 15: 1.0, 99: 3.0}, 12: {11: -5.0}}


def meshtastic_map():
    return {"nodes": [
        {"node_id": str(number), "long_name": name, "longitude": e7(x), "latitude": e7(y),
         "role": int(name == "Barn"), "updated_at": "2025-10-09T08:53:20.000Z",
         "neighbours": NEIGHBOURS.get(number) and [
             {"node_id": other, "snr": snr} for other, snr in NEIGHBOURS[number].items()]}
        for number, name, x, y in NODES
    ]}  # fmt: skip


def meshmap():
    return {
        number: {"longName": name, "longitude": e7(x) or 0, "latitude": e7(y) or 0,
                 "role": "CLIENT_MUTE" if name == "Barn" else "ROUTER", "seenBy": {"msh": NOW},
                 "neighbors": {at: {"snr": it} for at, it in NEIGHBOURS.get(number, {}).items()}}
        for number, name, x, y in NODES
    }  # fmt: skip


def corescope():
    """Its list of nodes, and its neighbour graph."""
    keys = {number: f"{number:02x}" * 32 for number, *_ in NODES} | {0: "prefix:0e"}
    nodes = [
        {"public_key": keys[number], "name": name, "lon": x, "lat": y,
         "role": "companion" if name == "Barn" else "repeater", "last_seen": "2025-10-09T08:53:20Z"}
        for number, name, x, y in NODES
    ]  # fmt: skip
    edges = [
        {"source": keys[one], "target": keys[other], "avg_snr": -20, "ambiguous": other == 14}
        for one, other in ((11, 12), (12, 11), (13, 11), (11, 14), (11, 0), (12, 12))
    ]
    return {"nodes": nodes}, {"nodes": [{"pubkey": keys[11], "neighbor_count": 3}], "edges": edges}


def meshviewer():
    nodes = [
        {"node_id": f"{number:012x}", "hostname": name, "is_online": name != "Barn",
         "is_gateway": True, "lastseen": "2025-10-09T10:53:20+0200",
         "location": {"longitude": x, "latitude": y} if x else {}}
        for number, name, x, y in NODES
    ]  # fmt: skip
    links = [
        {"source": f"{one:012x}", "target": f"{other:012x}", "type": kind, "source_tq": quality,
         "target_tq": 0}
        for one, other, kind, quality in (
            (11, 12, "wifi", 1), (11, 12, "wifi", 0.2), (13, 11, "wifi", 0.1), (11, 14, "vpn", 1),
            (12, 14, "wifi", 0),
        )
    ]  # fmt: skip
    return {"nodes": nodes, "links": links}


FILES = {
    "info.txt": info().encode(),
    "from-powershell.txt": info().replace("\n", "\r\n").encode("utf-16"),
    "alone.json": json.dumps(node_list()).encode(),
    "android.json": json.dumps(android()).encode(),
    "meshtastic-map.json": json.dumps(meshtastic_map()).encode(),
    "meshmap.json": json.dumps(meshmap()).encode(),
    "corescope.zip": archive(
        dict(zip(("a.json", "b.json"), map(json.dumps, corescope()), strict=True))
    ),
    "meshviewer.json": json.dumps(meshviewer()).encode(),
}
