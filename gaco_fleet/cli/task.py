"""`gaco-fleet task`: talk to a running node."""

import os
import shlex
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import print_notes
from gaco_fleet.cli.ros import RosCommand, require_ros
from gaco_fleet.common.text import printable, quoted, task_line
from gaco_fleet.errors import InputError
from gaco_fleet.model.task import ENDED

if TYPE_CHECKING:
    from gaco_fleet.ros.client import FleetClient

STATES_TO_SETTLE = 4  # a command's effect shows within this many messages on fleet/state

_timeout = click.option(
    "--timeout", default=10.0, metavar="S", help="Seconds to wait for the node's answer [10]."
)


@click.group()
def command() -> None:
    """Add, cancel or list the tasks of a running node.

    \b
    Examples:
      gaco-fleet task add rack_a3 dock1 --dwell 5 --wait
      gaco-fleet task cancel t1
      gaco-fleet task list --ros-args -r __ns:=/hall
    """


@command.command(cls=RosCommand)
@click.argument("stops", metavar="NODE...", nargs=-1, required=True)
@click.option("--id", "task_id", metavar="ID", help="The task's id [a random one].")
@click.option("--agv", metavar="NAME", help="The AGV that must do it [any].")
@click.option("--type", "agv_type", metavar="TYPE", help="The type of AGV that must do it [any].")
@click.option("--after", metavar="ID", multiple=True, help="A task that must be done first.")
@click.option("--release", metavar="S|TIME", help="Start no sooner than in S seconds, or at 14:30.")
@click.option("--deadline", type=float, metavar="S", help="Seconds in which it should be done.")
@click.option("--priority", default=0.0, metavar="P", help="Higher goes first [0].")
@click.option("--dwell", default=0.0, metavar="S", help="Seconds to stand at each stop [0].")
@click.option("--carry", is_flag=True, help="Pick at the first stop, and drop at the last.")
@click.option(
    "--action",
    "actions",
    metavar="'NODE NAME [KEY=VALUE]...'",
    multiple=True,
    help="What to do at a stop. Repeat it for other stops, or for the next visit.",
)
@click.option("--wait", is_flag=True, help="Wait until the task has ended.")
@_timeout
def add(
    stops: tuple[str, ...],
    task_id: str | None,
    agv: str | None,
    agv_type: str | None,
    after: tuple[str, ...],
    release: str | None,
    deadline: float | None,
    priority: float,
    dwell: float,
    carry: bool,
    actions: tuple[str, ...],
    wait: bool,
    timeout: float,
    ros_args: list[str],
) -> None:
    """Add a task that stops at each NODE in turn.

    \b
    Examples:
      gaco-fleet task add rack_a3 dock1 --agv agv1 --dwell 5 --wait
      gaco-fleet task add rack_a3 scale dock1 --carry --action 'scale weigh unit=kg'
    """
    name = _task_id(f"task-{uuid.uuid4().hex[:12]}" if task_id is None else task_id)
    visits: list[dict[str, Any]] = [{"node": node, "dwell": dwell} for node in stops]
    if carry and len(visits) < 2:
        raise InputError("--carry needs two stops: where to pick, and where to drop")
    if carry:
        visits[0]["action"], visits[-1]["action"] = "pick", "drop"
    for action in actions:
        _add_action(visits, action)
    task = {"id": name, "stops": visits, "priority": priority}
    optional: dict[str, Any] = {
        "agv": agv,
        "type": agv_type,
        "release": release,
        "deadline": deadline,
    }
    optional["after"] = after or None
    task |= {key: value for key, value in optional.items() if value is not None}
    with _connect(ros_args, timeout) as client:
        from gaco_fleet.ros.topics import TASK

        if not client.ask(TASK, task, lambda: name in client.statuses, timeout):
            raise click.ClickException(f"no answer; it is safe to send it again with --id {name}")
        if (status := client.statuses[name])["state"] == "failed":
            raise InputError(task_line(status))
        print_notes(map(printable, status.get("notes", ())))
        click.echo(task_line(status))
        if wait and status["state"] not in ENDED:
            client.wait(lambda: client.statuses[name]["state"] in ENDED)
            click.echo(task_line(status := client.statuses[name]))
            raise SystemExit(0 if status["state"] in ("done", "cancelled") else 1)


@command.command(cls=RosCommand)
@click.argument("task_id", metavar="ID")
@_timeout
def cancel(task_id: str, timeout: float, ros_args: list[str]) -> None:
    """Cancel a task. Its AGV may still finish the path that it was given.

    \b
    Example:
      gaco-fleet task cancel t1
    """
    name = _task_id(task_id)
    with _connect(ros_args, timeout) as client:
        from gaco_fleet.ros.topics import COMMAND

        settled = client.states_seen + STATES_TO_SETTLE

        def status() -> dict[str, Any] | None:
            return next((task for task in client.state["tasks"] if task["id"] == name), None)

        def answered() -> bool:
            found = status()
            return found["state"] in ENDED if found else client.states_seen >= settled

        if not client.ask(COMMAND, {"cancel": name}, answered, timeout):
            raise click.ClickException("no answer; it is safe to cancel again")
        if (found := status()) is None:
            raise InputError(f'no open or recent task "{name}"')
        click.echo(task_line(found))
        raise SystemExit(0 if found["state"] == "cancelled" else 1)


@command.command("list", cls=RosCommand)
@_timeout
def list_tasks(timeout: float, ros_args: list[str]) -> None:
    """List the open tasks, and those that ended recently.

    \b
    Example:
      gaco-fleet task list --ros-args -r __ns:=/hall
    """
    with _connect(ros_args, timeout) as client:
        seen = client.states_seen
        client.wait(lambda: client.states_seen > seen, timeout)  # the first may be out of date
        click.echo("\n".join(map(task_line, client.state["tasks"])) or "No tasks.")


def _add_action(visits: list[dict[str, Any]], typed: str) -> None:
    """It goes to the first visit of its node that has no action yet."""
    try:
        node, name, *pairs = shlex.split(typed)
        parameters = dict(pair.split("=", 1) for pair in pairs)
    except ValueError:
        raise InputError(
            f"--action {quoted(typed)} needs a node, a name and any KEY=VALUE, in one pair of "
            "quotes, such as 'rack1 pick height=1.2'"
        ) from None
    there = [visit for visit in visits if visit["node"] == node]
    if not there:
        raise InputError(f"--action {quoted(typed)}: {quoted(node)} is not one of the stops")
    if (visit := next((each for each in there if "action" not in each), None)) is None:
        raise InputError(
            f"--action {quoted(typed)}: a stop has only one action; name {quoted(node)} twice "
            "among the stops to do two"
        )
    visit |= {"action": name} | ({"parameters": parameters} if parameters else {})


def _task_id(typed: str) -> str:
    """The id as the node will spell it in its answers."""
    from gaco_fleet.parsing.value import Value

    return Value(typed, "the task's id").name()


@contextmanager
def _connect(ros_args: list[str], timeout: float) -> Iterator["FleetClient"]:
    if not timeout > 0:
        raise InputError(f"--timeout must be above 0 seconds, not {timeout}")
    require_ros()
    from gaco_fleet.ros.client import FleetClient
    from gaco_fleet.ros.runtime import Runtime

    with Runtime(ros_args) as runtime:
        client = FleetClient(runtime)
        runtime.stop_on_signals()
        if not client.wait(client.connected, timeout):
            raise click.ClickException(
                f"no fleet manager answers in the namespace {client.node.get_namespace()} of ROS "
                f"domain {os.environ.get('ROS_DOMAIN_ID') or 0}; is `gaco-fleet run` running there?"
            )
        yield client
