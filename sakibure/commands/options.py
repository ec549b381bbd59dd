"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The config file.")]
MaybeConfigFile = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", help="The config file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON lines, not a table.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV that Excel opens in Japanese.")]
Model = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="classic, jma, calibrated or relay. Default: the config's, or classic."
    ),
]


def position(text: str, option: str) -> tuple[float, float]:
    """LAT,LON in any spelling that a site list accepts."""
    from eew.errors import InputError
    from sakibure.sitefile import parse_degrees

    parts = text.replace("，", ",").split(",")
    try:
        if len(parts) != 2:
            raise InputError(f"{text!r} is not LAT,LON, such as 34.69,135.50")
        return parse_degrees(parts[0]), parse_degrees(parts[1])
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None
