// Starting and scheduling drills: from a scenario, by result, or from a source.

import { unix } from "../clock.js";
import { byId, fill, h, onPress, setText, typed } from "../dom.js";
import { coordinates, dayAndTime, jst, unixOf } from "../format.js";
import { request } from "../operator.js";
import { CLASSES, label } from "../shindo.js";
import { state, update } from "../state.js";
import { t } from "../text.js";
import { attempt, tell } from "./controls.js";

/** @import {DrillRequest, Panel, Shindo} from "../types.js" */

const SUGGESTED_SITES = 50;

/** @param {string} id */
const input = (id) => typed(id, HTMLInputElement);

/** @param {import("../map/map.js").QuakeMap} map @returns {Panel} */
export function drills(map) {
  const dialog = typed("drill-dialog", HTMLDialogElement);
  const shindo = typed("drill-shindo", HTMLSelectElement);
  const [later, at, site] = ["drill-later", "drill-at", "drill-site"].map(input);
  const source = () => ({
    magnitude: input("drill-magnitude").valueAsNumber,
    depth_km: input("drill-depth").valueAsNumber,
  });

  /** @param {DrillRequest} drill */
  async function send(drill) {
    const scheduling = later.checked;
    if (scheduling && !dialog.open) dialog.showModal();
    if (scheduling && !at.reportValidity()) return;
    await attempt(async () => {
      await request(
        "POST",
        "api/drills",
        scheduling ? { ...drill, at: `${at.value.slice(0, 16)}:00+09:00` } : drill,
      );
      if (!scheduling) dialog.close();
      tell(t(scheduling ? "drillScheduled" : "drillStarted"));
    });
  }

  /** @param {string} id @param {() => DrillRequest} drill */
  function onSubmit(id, drill) {
    byId(id).addEventListener("submit", (event) => (event.preventDefault(), send(drill())));
  }

  byId("open-drills").addEventListener("click", () => {
    site.value ||= state.site ?? state.sites.keys().next().value ?? "";
    at.value ||= jst(unix() + 3600).replace(/:.*/, ":00");
    tell("");
    dialog.showModal();
    update();
  });
  dialog.addEventListener("input", () => update());
  onPress(byId("scenarios"), (scenario) => send({ scenario }));
  onPress(byId("scheduled"), (id) =>
    attempt(() => request("DELETE", `api/drills/${id}`).then(() => tell(""))),
  );
  onSubmit("aimed", () => ({
    site: site.value,
    shindo: shindo.value,
    seconds: input("drill-seconds").valueAsNumber,
  }));
  onSubmit("sourced", () => ({
    lat: input("drill-lat").valueAsNumber,
    lon: input("drill-lon").valueAsNumber,
    ...source(),
  }));
  byId("pick").addEventListener("click", () => {
    if (!input("drill-magnitude").reportValidity() || !input("drill-depth").reportValidity()) return;
    dialog.close();
    map.pick(({ lat, lon }) => send({ lat, lon, ...source() }));
  });

  return {
    render() {
      if (!dialog.open) return;
      const scheduled = state.status?.scheduled ?? [];
      const scenarios = state.session?.scenarios ?? [];
      const names = [...state.sites.keys()].filter(
        (name) => name.includes(site.value) || state.sites.has(site.value),
      );
      const chosen = shindo.value || "6-";
      at.disabled = !later.checked;
      for (const go of dialog.querySelectorAll(".go")) setText(go, t(later.checked ? "schedule" : "start"));
      fill(shindo, ...CLASSES.slice(1).map((value) => h("option", { value }, label(value))));
      shindo.value = chosen;
      fill(byId("site-names"), ...names.slice(0, SUGGESTED_SITES).map((value) => h("option", { value })));
      fill(byId("scenarios"), ...scenarios.map(({ name }) => button(name, describe({ scenario: name }))));
      byId("scheduled-part").hidden = !scheduled.length;
      fill(byId("scheduled"), ...scheduled.map(item));
    },
  };
}

/** @param {string | number} value @param {string} words */
const button = (value, words) => h("button", { type: "button", value }, words);

/** @param {{id: number, at: string, request: DrillRequest}} drill */
function item(drill) {
  const what = h("span", {}, describe(drill.request));
  return h("li", {}, h("strong", {}, dayAndTime(unixOf(drill.at))), what, button(drill.id, t("unschedule")));
}

/** The server leaves out what is at its default. @param {DrillRequest} drill */
function describe({ scenario, site, shindo, seconds = 20, lat = 0, lon = 0, magnitude = 7, depth_km = 10 }) {
  if (scenario)
    return (
      state.session?.scenarios?.find(({ name }) => name === scenario)?.[`title_${state.lang}`] ?? scenario
    );
  if (site) return t("aimedDrill", site, label(/** @type {Shindo} */ (shindo)), seconds);
  return `${coordinates({ lat, lon })} M${magnitude.toFixed(1)} ${depth_km} km`;
}
