from gaco_fleet.model.commands import Cancel, RemoveAgv, SetPaused
from gaco_fleet.model.task import Task
from gaco_fleet.service.agv_names import AgvNames


def test_a_name_with_other_capitals_is_corrected_with_a_note():
    names = AgvNames(["AGV-01", "AGV-01", "b"])
    task = names.corrected(Task("t", (), "agv-01"))
    assert (task.agv, task.notes) == ("AGV-01", ('"agv-01" is read as the AGV "AGV-01"',))
    assert names.corrected(SetPaused("B", True)) == SetPaused("b", True)


def test_an_exact_unknown_or_ambiguous_name_is_left_to_the_manager():
    names = AgvNames(["ab", "c"])
    names.add("AB")
    for request in (*map(RemoveAgv, ("AB", "Ab", "z")), SetPaused(None, True), Cancel("C")):
        assert names.corrected(request) is request
