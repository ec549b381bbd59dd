"""The parts that decide, on a virtual clock."""

import random
from datetime import datetime, timedelta

import msgspec
import pytest

from display.aftermath.archive import Archive
from display.aftermath.slopes import NOTICES_A_FILE, Slopes
from eew import wire
from eew.aftermath import render
from eew.aftermath.findings import sheet_of
from eew.aftermath.forecasts import Forecasts
from eew.aftermath.report import build
from eew.aftermath.sheet import Cover, Sheet
from eew.products.intensity_map import TITLE
from eew.products.product import Quake, marked
from eew.records import Kind, Record
from eew.report import JST, Status
from eew.shindo import Shindo
from eew.site import Site, SiteList
from eew.wire import Finding
from tests.eew.products import samples
from translator.aftermath.carousel import Carousel, Parcel, room_for_findings, share_of
from translator.aftermath.shelf import Shelf
from translator.journal import Journal, Stamp

NOON = datetime(2026, 1, 1, 12, tzinfo=JST)
KEY = ("1", Status.NORMAL)


def cover(type_, minutes=0, status=Status.NORMAL, **more):
    return Cover(type=type_, status=status, issued=NOON + timedelta(minutes=minutes), **more)


def parcel(cover_, findings=(), png=b"", event_id=None, at=0.0, name="t"):
    share = share_of(findings, len(findings), room_for_findings(name))
    return Parcel(cover_, cover_.pack(png), [share], event_id, at, worst=findings[0] if findings else None)


def sent(carousel, start_s, end_s):
    turns = range(start_s * 10, end_s * 10)
    return [each for turn in turns if carousel.due_at <= turn / 10 for each in carousel.take(5, turn / 10)]


def test_a_sheet_comes_whole_through_loss_and_disorder_in_datagrams_that_fit():
    name, chance = "𠮷" * 64, random.Random(1)
    findings = [Finding(site=f"{n:04}" + "𠮷" * 60, station="𠮷" * 24, intensity=4.25) for n in range(30)]
    png = chance.randbytes(20_000)
    carousel, archive = Carousel(name, 0), Archive()
    carousel.load([parcel(cover("IXAC41"), findings, png, "E" * 32, name=name)], 0)
    datagrams = sent(carousel, 0, 120)
    assert max(map(len, datagrams)) <= wire.MAX_PAYLOAD
    for datagram in chance.sample(datagrams, len(datagrams) * 2 // 3):
        archive.receive(wire.decode(datagram), 0)
    [(entry, _)] = archive.readable()
    assert entry.png == png and sorted(entry.findings.values(), key=lambda f: f.site) == findings


def test_repeats_grow_rare_but_not_those_of_a_tsunami_warning():
    rounds = []
    for each in (cover("VXSE53"), cover("VTSE41", level="warning")):
        carousel = Carousel("t", 0)
        carousel.load([parcel(each)], 0)
        sent(carousel, 0, 3600)
        rounds.append(len(sent(carousel, 3600, 7200)))
    assert rounds == [12, 360]


def test_a_display_swaps_a_sheet_for_its_revision():
    archive = Archive()
    for minutes in (0, 10, 0):  # the last is a late copy
        each = parcel(
            cover("VXSE53", minutes, event_ids=("1",)), [Finding(site="a", intensity=minutes)], b"", "1"
        )
        for datagram in each.datagrams("t", 0, 0):
            archive.receive(wire.decode(datagram), 0)
    assert build(KEY, [entry.sheet() for entry in archive.cases()[KEY]]).sites[0].intensity == 10


def test_products_of_a_quake_with_no_eew_share_an_event_and_a_drill_does_not():
    shelf, quake = Shelf(), Quake(time=NOON, lat=35.0, lon=135.0, magnitude=6.0)

    def put(each):
        event_id = shelf.event_of(each, [])
        return event_id, shelf.put(parcel(each, event_id=event_id), 0)

    assert put(cover("VXSE53", 5, event_ids=("7",), quake=quake)) == ("7", True)
    assert put(cover("IXAC41", 15, quake=quake)) == ("7", True)
    assert put(cover("IXAC41", 16, Status.DRILL, quake=quake)) == ("20260101120000", True)
    assert put(cover("VXSE53", 20, event_ids=("7",), cancelled=True)) == ("7", True)
    assert put(cover("VXSE53", 5, event_ids=("7",), quake=quake)) == ("7", False)
    assert len(shelf.parcels) == 3


def test_aftershocks_do_not_push_the_main_shock_off_the_shelf():
    shelf = Shelf()
    for n in range(60):
        felt = [Finding(site="a", shindo=Shindo.TWO if n else Shindo.SIX_LOWER)]
        shelf.put(parcel(cover("VXSE53", n, event_ids=(str(n),)), felt, event_id=str(n), at=n), n)
    assert [each.event_id for each in shelf.parcels] == ["0", *map(str, range(41, 60))]


def test_meshes_leave_a_full_journal_before_anything_else_of_worth(tmp_path):
    kept = [Record(Kind.MESSAGE, "udp", "new", "1", True), Record(Kind.FAULT, "feed", "fault")]
    meshes = [Record(Kind.MESSAGE, "folder", "product", body=bytes(50_000))] * 200
    with Journal(tmp_path / "journal", create=True) as journal:
        journal.append([(Stamp(0, "", 0), record) for record in kept + meshes], {})
        journal.trim(None, 4e6)
        left = [record for _, record in journal.entries()]
    assert left[:2] == kept and len(left) < 100


def rises(slopes, minutes, level, status=Status.NORMAL, shaking=None):
    findings = [Finding(site="a", alert_level=level)]
    return slopes.rises(cover("Jdosha", minutes, status), findings, lambda _: shaking)


def test_only_a_rise_in_landslide_level_is_news():
    slopes = Slopes()
    levels = (0, 2, 2, None, 2, 4, 3, 4)
    assert [len(rises(slopes, 10 * n, level)) for n, level in enumerate(levels)] == [0, 1, 0, 0, 0, 1, 0, 1]
    assert not rises(slopes, 0, 5)  # an older file
    assert rises(slopes, 80, 4, Status.TEST)  # tests are counted apart
    restarted = Slopes(msgspec.json.decode(msgspec.json.encode(slopes.levels)))
    assert not rises(restarted, 80, 4)
    assert "70 %" in rises(restarted, 90, 5, shaking=Shindo.SIX_LOWER)[0].words.en


def test_a_flood_of_rises_is_cut_short_and_says_so_and_a_test_is_marked():
    slopes, findings = Slopes(), [Finding(site=str(n), alert_level=3) for n in range(500)]
    found = slopes.rises(cover("Jdosha", 0, Status.TEST), findings, lambda _: None)
    slopes.tell(found, {"all": frozenset(), "last": frozenset({"499"})})
    assert (
        len(slopes.notices("all")) == NOTICES_A_FILE + 1 and "more sites" in slopes.notices("all")[-1].text_en
    )
    assert [(notice.site, notice.drill) for notice in slopes.notices("last")] == [("499", True)]


def test_seconds_of_warning_run_from_the_report_that_crossed_to_the_last_arrival():
    forecasts, quake = Forecasts(), wire.Quake(event_id="1", issued=NOON)
    for at, peak, grace_s in ((0, 2.0, 20.0), (2, 3.0, 17.0), (6, 4.7, 12.0)):
        rows = [wire.SiteRow("a", peak=peak, grace_s=grace_s), wire.SiteRow("b", peak=1.0, grace_s=40.0)]
        forecasts.add(at, quake, map(msgspec.structs.astuple, rows))
    report = build(KEY, [forecasts.sheet(sites=5000)])
    assert [(s.site, s.forecast_shindo, s.warning_s, s.alarm_s) for s in report.sites] == [
        ("a", Shindo.FIVE_LOWER, 16.0, 12.0),
        ("b", Shindo.ONE, None, None),
    ]
    assert report.partial == {"forecast": (2, 5000)}
    first, second = (dict(zip(render.CSV_HEADER, row, strict=True)) for row in render.csv_rows(report, "en"))
    assert "the worst 2 of 5,000 sites" in first["partial"]
    assert second["partial"] == ""


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.parametrize("status", Status)
def test_only_a_real_map_is_credited_to_jma(status, language):
    sheet = Sheet(cover("IXAC41", status=status), [Finding(site="a", shindo=Shindo.FOUR, basis="map")])
    [row] = render.Page(build(("1", status), [sheet]), language, 1).sites.rows
    for text in (row[2].more, getattr(marked(TITLE, status), language)):
        assert ("JMA" in text or "気象庁" in text) == (status is Status.NORMAL)


@pytest.mark.parametrize(
    ("cancelled", "order"), [(False, "tower mapped coast calm"), (True, "tower coast mapped calm")]
)
def test_the_order_of_inspection(cancelled, order):
    def sheet(type_, basis, minutes=0, **values):
        rows = [
            Finding(site=k, intensity=v, shindo=v and Shindo.of(v), basis=basis) for k, v in values.items()
        ]
        return Sheet(cover(type_, minutes, quake=Quake(time=NOON)), rows)

    sheets = [
        sheet("VXSE53", "estimate", calm=2.0, mapped=4.0, coast=4.6, tower=3.0),
        sheet("IXAC41", "map", calm=None, mapped=5.2, coast=None, tower=None),
        Sheet(cover("VXSE62"), [Finding(site="tower", lg_class=4, building_class=4, period_s=5.0)]),
        Sheet(cover("Jdosha"), [Finding(site="calm", alert_level=5)]),
    ]
    if cancelled:
        sheets.append(Sheet(cover("IXAC41", 9, quake=Quake(time=NOON), cancelled=True), []))
    sites = build(KEY, sheets).sites
    assert [site.site for site in sites] == order.split()
    mapped = next(site for site in sites if site.site == "mapped")
    assert (mapped.basis, len(mapped.notes)) == (("estimate", 0) if cancelled else ("map", 1))


def test_every_sample_makes_a_sheet_that_can_be_sent(data):
    sites = SiteList([Site(name="sendai", lat=38.27, lon=140.87, floors=30)])
    paths = [*data.glob("other-xml/*_V[XT]SE[45]*.xml"), *data.glob("vxse62/*.xml")]
    assert len(paths) > 20
    for path in paths:
        made = sheet_of(samples.load(path), sites)
        assert Cover.unpack(made.cover.pack())[0] == made.cover
        assert build(KEY, [made]).products == [made.cover]
