"""The `curvecast` command."""

import sys

import typer

from service.cli import serving

app = typer.Typer(
    help="Epidemic forecasting as a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (serving.serve, serving.api, serving.worker):
    app.command()(_command)

# Typer builds every flag of every command at each start, and the clients have over a hundred.
if sys.argv[1:2] not in (["serve"], ["api"], ["worker"]):
    from service.cli import clients

    for _client in (clients.forecast, clients.batch):
        app.command()(_client)
