"""From the translator's shelf to displays and their outputs."""

from aiohttp import web

from tests.aftermath.plant import sheets, until
from tests.broker import Mosquitto
from tests.eew.products import samples
from tests.rig import free_port


async def test_a_display_gets_only_its_own_sites_over_udp_and_mqtt(plant, data):
    broker = plant.stack.enter_context(Mosquitto(plant.folder))
    key = {"file": "token"}
    near = await plant.display(["kobe"], key=key)
    branch = await plant.display(subscribe=[{"broker": broker.settings, "sites": ["ibaraki"]}], key=key)
    plant.forward.append({"broker": broker.settings})
    await plant.start(key=key)
    await plant.submit(data / samples.MAP)
    for display, site, intensity in ((near, "kobe", 4.1), (branch, "ibaraki", 5.6)):
        archive = display.aftermath.archive
        [entry] = await until(lambda a=archive: [entry for entry, _ in a.readable() if entry.findings])
        assert {name: each.intensity for name, each in entry.findings.items()} == {site: intensity}
        assert entry.png.startswith(b"\x89PNG")
        assert not display.counts["rejected"]


async def test_a_rise_in_landslide_level_reaches_the_outputs_of_that_site(plant, data, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    posts = []

    async def hook(request):
        if request.method == "POST":
            posts.append((request.path, await request.json()))
        return web.Response()

    runner, port = web.ServerRunner(web.Server(hook)), free_port()
    await runner.setup()
    plant.stack.push_async_callback(runner.cleanup)
    await web.TCPSite(runner, "127.0.0.1", port).start()
    outputs = [
        {"type": "webhook", "url": f"http://127.0.0.1:{port}/{site}", "sites": [site], "notices": True}
        for site in ("slope", "lake")
    ]
    display = await plant.display(outputs=outputs)
    await plant.start()
    await plant.submit(data / samples.LANDSLIDE)
    await until(lambda: posts and sheets(display, "landslide"))
    [(path, body)] = posts
    assert (path, body["kind"], body["site"], body["drill"]) == ("/slope", "landslide", "slope", False)
    assert "警戒レベル4相当" in str(body)
    assert not display.runners["webhook-2"].demand.notices
