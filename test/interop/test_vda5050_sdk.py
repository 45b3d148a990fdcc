"""The manager's real orders, judged by the AGV side of vda5050-sdk."""

import json
import random
from collections import Counter

import pytest
from sites import site
from vda5050.domain.order.acceptance import OrderAcceptancePolicy
from vda5050.domain.sessions.vehicle_session import VehicleSession
from vda5050.identity import VehicleKey
from vda5050.model.instant_actions import InstantActions
from vda5050.model.order import Order
from vda5050.model.state import State
from vda5050.validation import default_validator
from vda_hall import Hall
from vda_yard import forklift, yard

from gaco_fleet.model.commands import Cancel
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop

PLACES = {f"{row}{n}": (3 * n, 4 * (row == "u")) for row in "cu" for n in range(4)}
RUNGS = [Lane(f"c{n}", f"u{n}", via=((3 * n + 0.5, 2),), id=f"rung{n}") for n in range(4)]


def judge_orders(agv, decisions):
    """The library sees each message, with the AGV's state as it is at that moment."""
    session = VehicleSession(VehicleKey(manufacturer="acme", serial_number=agv.name))
    receive = agv.receive

    def judge_and_receive(topic, message):
        default_validator().validate(topic, message)
        if topic == "order":
            battery = {"batteryState": {"batteryCharge": agv.battery, "charging": False}}
            header = {key: message[key] for key in ("headerId", "timestamp", "version")}
            header |= {"manufacturer": "acme", "serialNumber": agv.name}
            state = header | agv.state() | agv._position() | battery
            session.apply_state(State.model_validate(state))
            order = Order.model_validate_json(json.dumps(message))
            result = OrderAcceptancePolicy().evaluate(order, session)
            assert result.accepted, (result, message)
            session.apply_order(order)
            decisions[result.decision.name] += 1
        else:
            InstantActions.model_validate(message)
        receive(topic, message)

    agv.receive = judge_and_receive


@pytest.mark.parametrize("line_guided", [False, True])
@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
@pytest.mark.parametrize("seed", range(3))
def test_library_accepts_every_order(seed, version, line_guided):
    chance, decisions = random.Random(seed), Counter()
    roadmap = site(PLACES, "c0 c1 c2 c3", "u0 u1 u2 u3", lanes=RUNGS)
    hall = Hall(roadmap, "a@c0", "b@u3", "c@c2", version=version, line_guided=line_guided)
    for agv in hall.agvs.values():
        agv.y += 0.03  # so that the first node of an order needs its deviation
        judge_orders(agv, decisions)
    hall.send("shuttle", *["c0", "u0"] * 10, agv="a")
    for number in range(6):
        start, end = chance.sample(sorted(PLACES), 2)
        hall.send(f"t{number}", Stop(start, action="pick"), Stop(end, action="drop"), start)
    hall.run(chance.uniform(12, 20))
    hall.command(Cancel("shuttle"))
    hall.run(5)
    hall.restart()
    hall.finish(900)
    print(dict(decisions))
    assert min(decisions["ACCEPT_NEW"], decisions["ACCEPT_UPDATE"]) >= 10


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_library_accepts_reverse_moves_turns_and_curves(version):
    hall, decisions = Hall(yard(), forklift("f", "n0"), version=version), Counter()
    judge_orders(hall.agvs["f"], decisions)
    hall.send("t", Stop("bay1", action="pick"), Stop("dock", action="drop"), "bay2")
    hall.finish()
    sent = json.dumps(hall.orders())
    assert all(word in sent for word in ("trajectory", ":to:", '"orientation": 3.14'))
    assert min(decisions["ACCEPT_NEW"], decisions["ACCEPT_UPDATE"]) >= 3
