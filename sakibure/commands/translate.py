"""`translate`: what messages mean for sites."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from eew import settings
from eew.assess import ALL_MODELS, Assessor
from eew.ground import TYPICAL_ARV600
from eew.report import Report
from eew.shindo import Shindo
from eew.site import AnySite, SiteList
from sakibure import products
from sakibure.commands.decode import Files
from sakibure.commands.options import AsJson, MaybeConfigFile, Model, position
from sakibure.messages import MessageFiles
from sakibure.terminal import Tables, print_json

_COLUMNS = {
    "Event": "event_id",
    "Report": "serial",
    "Site": "site",
    "Distance km": "epicentral_km",
    "Shindo": "shindo",
    "Basis": "basis",
    "Intensity": "intensity",
    "PGA gal": "pga_gal",
    "PGV cm/s": "pgv_cms",
    "Seconds left": "grace_s",
    "Notes": "notes",
}


def translate(
    files: Files,
    config: MaybeConfigFile = None,
    sites: Annotated[Path | None, typer.Option(metavar="FILE", help="A site list: CSV, TSV or xlsx.")] = None,
    site: Annotated[
        list[str] | None, typer.Option(metavar="LAT,LON", help="A site; may be repeated.")
    ] = None,
    landform: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of --site, such as filled_land.")
    ] = None,
    arv600: Annotated[float | None, typer.Option(metavar="X", help="Of --site: its amplification.")] = None,
    area: Annotated[str | None, typer.Option(metavar="CODE", help="Of --site. Default: by position.")] = None,
    model: Model = None,
    latency_s: Annotated[
        float | None,
        typer.Option(min=0, max=60, metavar="S", help="Delivery delay. Default: the config's, or 0.5."),
    ] = None,
    json: AsJson = False,
) -> None:
    """Work out intensity, PGA, PGV and the seconds left at sites, for each message.

    For an after-quake product: each site's intensity, long-period class or landslide level.
    The sites come from one of -c, --sites and --site.
    """
    from sakibure.config import Config, load, load_site_file

    if (site and sites) or not (site or sites or config):
        raise typer.BadParameter("give the sites by one of -c FILE, --sites FILE and --site LAT,LON")
    if not site and (landform, arv600, area) != (None, None, None):
        raise typer.BadParameter("--landform, --arv600 and --area go with --site")
    if landform is not None and arv600 is not None:
        raise typer.BadParameter("give --landform or --arv600, not both")
    if model is not None and model not in ALL_MODELS:
        raise typer.BadParameter(settings.suggest(model, list(ALL_MODELS)), param_hint="--model")

    loaded = (
        load(config, translator=False, display=False, sites=not (site or sites)) if config else Config(Path())
    )
    if site:
        site_list = _points(site, {"landform": landform, "arv600": arv600, "area": area})
    else:
        site_list = SiteList(load_site_file(sites)) if sites else loaded.require_sites()
    common = loaded.common
    assessor = common.assessor(site_list, model)

    messages = MessageFiles(files)
    _show(messages, assessor, common.latency_s if latency_s is None else latency_s, json)
    raise typer.Exit(messages.failed)


def _show(files: MessageFiles, assessor: Assessor, latency_s: float, json: bool) -> None:
    messages = [message for _, message in files]
    after = [message for message in messages if not isinstance(message, Report)]
    tables = Tables()
    for message in messages:
        if isinstance(message, Report):
            lines = _lines(message, assessor, latency_s)
        else:
            lines = products.site_lines(message, assessor.sites, beside=after)
        for line in lines:
            if json:
                print_json(line)
            elif line["kind"] == "eew":
                line["notes"] = _notes(line)
                tables.add(tuple(_COLUMNS), [line[key] for key in _COLUMNS.values()])
            else:
                tables.add(*products.site_row(line))
    tables.print()


def _points(texts: list[str], more: dict[str, object]) -> SiteList:
    points = [dict(zip(("lat", "lon"), position(text, "--site"), strict=True), name=text) for text in texts]
    return SiteList([settings.convert(point | more, AnySite, key="--site") for point in points])


def _lines(report: Report, assessor: Assessor, latency_s: float) -> Iterator[dict[str, Any]]:
    assessment = assessor.assess(report)
    own, sites = assessment.own, assessor.sites
    shindo, basis = assessment.deciding()
    nothing = sites.arrays.nothing
    columns = {
        "epicentral_km": own.epicentral_km,
        "pga_gal": own.pga_gal,
        "pgv_cms": own.pgv_cms,
        "intensity": own.intensity,
        "intensity_low": own.intensity_low,
        "intensity_high": own.intensity_high,
        "sigma": nothing if own.sigma is None else own.sigma,
        "plum_intensity": nothing if assessment.plum is None else assessment.plum,
        "s_travel_s": own.s_travel_s,
        "grace_s": assessment.arrival_s - latency_s,
    }
    chances = {} if own.sigma is None else {str(c): own.probability(c).tolist() for c in list(Shindo)[1:]}
    numbers = np.array(list(columns.values())).T
    head = {
        "kind": "eew",
        **{key: getattr(report, key) for key in ("status", "event_id", "serial", "method")},
    }
    for index, row in enumerate(np.where(np.isnan(numbers), None, numbers).tolist()):  # type: ignore[call-overload]
        site, values = sites.entries[index], dict(zip(columns, row, strict=True))
        typical = site.ground is None and assessor.model in ("classic", "jma")
        yield {
            **head,
            "site": site.name,
            **values,
            "probability": {label: column[index] for label, column in chances.items()} or None,
            "shindo": shindo[index],
            "basis": basis[index],
            "reason": assessment.reason or ("beyond_table" if values["s_travel_s"] is None else None),
            "area": sites.areas[index],
            "warned": bool(assessment.warned[index]),
            "arv600": TYPICAL_ARV600 if typical else site.ground,
            "typical_ground": typical,
        }


def _notes(line: dict[str, Any]) -> str:
    notes = [
        line["status"] != "normal" and line["status"],
        line["warned"] and "JMA warning",
        line["method"] == "one_station" and "one station",
        line["reason"] and line["reason"].replace("_", " "),
        line["typical_ground"] and f"typical ground assumed (arv600 {TYPICAL_ARV600:g})",
    ]
    return ", ".join(filter(None, notes))
