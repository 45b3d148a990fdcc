"""The `gaco-fleet` command. Subcommands are imported only when run, so that help is instant."""

import importlib
from typing import Any

import click

from gaco_fleet.cli.inputs import NUMBER
from gaco_fleet.errors import InputError, NoPlanError

COMMANDS = {
    "plan": "Plan once, and print the routes and holds.",
    "simulate": "Run the fleet manager on simulated AGVs, without ROS.",
    "size": "Find how many AGVs a site needs, and what limits it.",
    "run": "Run the ROS 2 node.",
    "demo": "Run the node, simulated AGVs and random tasks over ROS 2.",
    "follow": "Drive an AGV along its cleared path, by cmd_vel.",
    "nav2": "Hand an AGV's cleared path to Nav2.",
    "gazebo": "Write a scenario's Gazebo world and bridge configuration.",
    "map": "Convert or check a map.",
    "task": "Add, cancel or list the tasks of a running node.",
    "journal": "Back up, export or prune a node's journal, or save an incident.",
    "replay": "Show a saved incident, and check that the manager decides the same.",
}


class _LazyCommands(click.Group):
    """Finds each subcommand as `command` in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"gaco_fleet.cli.{cmd_name}").command
        _allow_decimal_commas(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(2)
        except NoPlanError as error:
            click.echo(f"no plan: {error}", err=True)
            ctx.exit(1)


def _allow_decimal_commas(command: click.Command) -> None:
    for parameter in command.params:
        if parameter.type is click.FLOAT:
            parameter.type = NUMBER
    for subcommand in getattr(command, "commands", {}).values():
        _allow_decimal_commas(subcommand)


@click.group(cls=_LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Plan and manage a fleet of AGVs.

    Exit status: 0 success; 1 no plan, or tasks neither done nor cancelled; 2 bad input.

    \b
    Examples:
      gaco-fleet demo
      gaco-fleet map check depot.yaml --plot depot.png
      gaco-fleet simulate depot.yaml --agvs 8 --tasks 24 --animate depot.gif
      gaco-fleet run site.yaml --sim
    """
