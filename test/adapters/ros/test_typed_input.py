"""Input as people type it, given to a real node."""

from geometry_msgs.msg import PoseStamped

from gaco_fleet.ros import topics


def test_names_are_understood_and_the_notes_reach_the_user(make_site):
    site = make_site(agvs={"name": "AGV-01", "start": "WEST1", "speed": 3, "radius": None})
    node = site.spawn_node("--sim")
    paths = site.paths("AGV_01/path")
    added = site.run("task", "add", "MID", "--agv", "agv-01", "--dwell", "0,1", "--id", "t1")
    for note in ('"MID" is read as the node "mid"', 'as the AGV "AGV-01"', '"0,1" is read as 0.1'):
        assert note in added.output
    site.finish("t1")
    assert (site.user.statuses["t1"]["agv"], bool(paths)) == ("AGV-01", True)

    site.command(add={"name": "AGV 01"})
    site.command(add={"name": "2", "start": "East3"})
    site.command(pause="Agv-01")
    site.wait(lambda: site.agv("2") and site.agv("2")["pose"])
    site.wait(lambda: site.agv("AGV-01")["activity"] == "paused")
    assert site.warnings('"AGV-01" and "AGV 01" would share the topics')

    site.publisher(PoseStamped, topics.GOAL).publish(site.pose(3000, 0))
    site.wait(lambda: "if these are millimetres, write (3, 0)" in site.history[-1]["reason"])
    assert site.history[-1]["state"] == "failed"
    for note in (
        "radius: is empty, so the default of 0.3 is used",
        "the topics of this AGV start with AGV_01/",
        "start with agv_2/",
        '"MID" is read as',
        '"East3" is read as',
        '"Agv-01" is read as',
    ):
        assert node.output.count(note) == 1, node.output
