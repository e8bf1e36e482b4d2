"""The `curvecast` command."""

import typer

from service.cli import clients, serving

app = typer.Typer(
    help="Epidemic forecasting as a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (serving.serve, serving.api, serving.worker, clients.forecast, clients.batch):
    app.command()(_command)
