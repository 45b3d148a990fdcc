import pytest
from towers import tower

from gaco_fleet.errors import InputError
from gaco_fleet.model.devices import DeviceRequest, DeviceState
from gaco_fleet.scenario.device_messages import device_json, parse_device_state
from gaco_fleet.scenario.messages import parse_command, parse_task

TOWER = tower(doors=True)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ('{"device": "door1", "open": true, "cycles": 7}', DeviceState("door1", True)),
        ('{"device": "door1", "open": false, "fault": null}', DeviceState("door1", False)),
        ('{"device": "door1", "open": true, "fault": false}', DeviceState("door1", True)),
        ('{"device": "door1", "open": true, "fault": ""}', DeviceState("door1", True)),
        ('{"device": "lift1", "open": true, "level": "L2"}', DeviceState("lift1", True, "L2")),
        ('{"device": "lift1", "open": true, "level": "B1"}', DeviceState("lift1", True, "B1")),
        ('{"device": "lift1", "open": false}', DeviceState("lift1", False)),
        ('{"device": "lift1", "fault": "fire"}', DeviceState("lift1", False, None, "fire")),
    ],
)
def test_a_state_is_read(text, state):
    assert parse_device_state(text, TOWER) == state


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"device": "dor1", "open": true}', 'did you mean "door1"'),
        ('{"device": "door1"}', "open"),
        ('{"device": "door1", "open": "ajar"}', "true or false"),
        ('{"device": "lift1", "open": true}', "level"),
        ("[1]", "device state"),
    ],
)
def test_a_bad_state_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_device_state(text, TOWER)


def test_a_door_request_has_no_level():
    assert device_json(DeviceRequest("gate", False)) == {"device": "gate", "open": False}


def test_a_position_and_an_agv_need_a_level():
    assert parse_task("{stops: [{x: 7, y: 0.2, level: L2}]}", TOWER).stops[0].node == "hall2"
    with pytest.raises(InputError, match='needs a "level": "L1" or "L2"'):
        parse_task("{stops: [{x: 7, y: 0.2}]}", TOWER)
    assert parse_command("{add: {name: b, level: L2}}", TOWER).agv.level == "L2"
    with pytest.raises(InputError, match='its start, "hall1", is on level "L1"'):
        parse_command("{add: {name: b, start: hall1, level: L2}}", TOWER)
