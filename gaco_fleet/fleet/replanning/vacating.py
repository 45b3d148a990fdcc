"""An AGV that has nowhere to go must not keep a lift or a door from others."""

from collections.abc import Collection, Sequence

from gaco_fleet.fleet.replanning.trips import PlannedAgv, sent_to
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.site import Site


def send_out_of_devices(
    members: Sequence[PlannedAgv], parts: list[Participant], requested: Collection[int], site: Site
) -> list[int]:
    """Give each AGV whose route ends in a device a trip to the nearest node outside.

    One that has asked for a route keeps its own trip, if lanes lead there. Returns the rows.
    """
    rows = []
    for row, member in enumerate(members if site.gates.of_place else ()):
        trip = parts[row].trip
        if member.agv.destination not in site.gates.of_place or member.agv.stop_cleared:
            continue
        if row in requested and site.travel.reach.leads(trip.start, trip.stops[0].vertex):
            continue
        if (outside := site.gates.way_out(site.network, trip.start)) is not None:
            parts[row] = sent_to(parts[row], site, outside)
            rows.append(row)
    return rows
