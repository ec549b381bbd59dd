// What must be read in a second: how hard, how soon, and what to do.

import { byId, fill, h, icon, setText } from "../dom.js";
import { epicentre, isLocated, secondsLeft } from "../format.js";
import { isDrill, SHAKING_S } from "../scene.js";
import { label, parts, rank } from "../shindo.js";
import { state } from "../state.js";
import { maybe, t } from "../text.js";

/** @import {Panel, Scene, Shown} from "../types.js" */

/** Class 4 and above is never called "no strong shaking", whatever the screen's thresholds are. */
const STRONG = rank("4");

/** @returns {Panel} */
export function headline() {
  return {
    render(scene) {
      const [shown] = scene.events;
      byId("event").hidden = byId("banner").hidden = !shown;
      if (shown) {
        banner(shown, scene);
        intensity(shown, scene);
        fill(byId("why"), reasons(shown).join(state.lang === "ja" ? "" : " "));
        const [name, words] = advice(shown, scene);
        fill(byId("advice"), icon(name), h("strong", {}, t(words)), h("span", {}, t(`${words}_more`)));
      }
      const news = shown && !scene.replayed ? spoken(shown, scene) : "";
      setText(byId("spoken"), news);
      document.title = state.lost ? t("lost") : news || t("name");
    },
    tick({ events: [shown], mood }, now) {
      if (!shown) return;
      const arrival_at = shown.row?.arrival_at ?? null;
      if (arrival_at === null) {
        return timing("words", t("arrival"), t(mood === "alarm" ? "soon" : "unknown"), t("noTime"));
      }
      const left = secondsLeft(arrival_at, now);
      if (left <= 0) return timing("arrived", t("shaking"), t("arrived"), t("since", -left));
      return timing(
        left < 100 ? "number" : "long",
        t("until"),
        String(left),
        t(left === 1 ? "second" : "seconds"),
      );
    },
  };
}

/** @param {string} form @param {string} above @param {string} value @param {string} below */
function timing(form, above, value, below) {
  const tile = byId("timing");
  if (tile.dataset.form !== form) tile.dataset.form = form;
  setText(byId("timing-label"), above);
  setText(byId("seconds"), value);
  setText(byId("timing-more"), below);
}

/** @param {Shown} shown */
const title = ({ event }) =>
  t(event.cancelled ? "cancelTitle" : event.quake.warning ? "warning" : "forecast");

/** @param {Shown} shown @param {Scene} scene */
function banner(shown, scene) {
  const { event } = shown;
  const { serial, final } = event.quake;
  const number = serial == null ? final && t("final") : t(final ? "finalSerial" : "serial", serial);
  fill(
    byId("banner"),
    scene.replayed && h("span.stamp.replay", {}, t("replay")),
    isDrill(event) && h("span.stamp.drill", {}, t("drill")),
    h("h2", {}, title(shown)),
    ...(event.cancelled ? [] : [...marks(shown, scene), number && h("span.serial", {}, number)]),
  );
}

/** @param {Shown} shown @param {Scene} scene */
function marks({ event, row }, { replayed }) {
  const plum =
    event.quake.method === "assumed" || row?.basis === "plum" || (row?.basis === "area" && row.area?.[3]);
  return [
    row?.warned && t("warnedArea"),
    event.low_confidence && t("lowConfidence"),
    plum && t("plum"),
    !replayed && state.status?.silenced && t("silenced"),
  ].map((mark) => mark && h("span.mark", {}, mark));
}

/** @param {Shown} shown @param {Scene} scene */
function intensity({ event, row, rows }, { pinned }) {
  const shindo = row?.shindo ?? null;
  const [digit, sign] = parts(shindo);
  const site = row?.site ?? pinned ?? (event.cancelled ? "" : t("noSite"));
  const among = pinned === null && rows.length > 1 && t("worstOf", rows.length.toLocaleString("en"));
  fill(byId("site"), h("strong", {}, site), among && h("span", {}, among));
  byId("intensity").dataset.shindo = shindo ?? "";
  fill(
    byId("intensity"),
    h("span.label", {}, t(row && rank(row.latest) < rank(shindo) ? "expectedPeak" : "expected")),
    h("span.value", {}, digit, sign && h("small", {}, sign)),
    h("span.more", {}, shindo ? "" : t("noEstimate")),
  );
}

/** Where the figures come from, and why any is missing. @param {Shown} shown */
function reasons({ event, row }) {
  const { quake } = event;
  if (event.cancelled) return [];
  const why = quake.reason && (maybe(`why_${quake.reason}`) ?? quake.reason);
  const beyond = row?.arrival_at === null && !quake.reason && isLocated(quake);
  return [
    why || (event.low_confidence && t("whyDoubtful")),
    beyond && t("whyBeyond"),
    row?.basis && maybe(`basis_${row.basis}`),
    row?.latest && row.latest !== row.shindo && t("latest", label(row.latest)),
  ].filter(Boolean);
}

/**
 * A picture, and the words for what to do.
 * @param {Shown} shown @param {Scene} scene
 * @returns {[string, `act_${"alarm" | "caution" | "calm" | "unsure" | "over" | "cancelled"}`]}
 */
function advice({ event, row }, { mood, now }) {
  if (mood === "alarm") return ["cover", "act_alarm"];
  if (mood === "caution") return ["fault", "act_caution"];
  if (mood === "cancelled") return ["cancel", "act_cancelled"];
  if (now > (row?.arrival_at ?? Infinity) + SHAKING_S) return ["notice", "act_over"];
  const weak = row?.shindo && rank(row.shindo) < STRONG && !row.warned && !event.low_confidence;
  return ["notice", weak ? "act_calm" : "act_unsure"];
}

/**
 * For screen readers and the tab's title. It leaves out the seconds, which would never stop.
 * @param {Shown} shown
 * @param {Scene} scene
 */
function spoken(shown, scene) {
  const { event, row } = shown;
  const strength = row?.shindo && `${row.site} ${t("expected")} ${label(row.shindo)}`;
  const pieces = [
    isDrill(event) && t("drill"),
    strength,
    t(advice(shown, scene)[1]),
    title(shown),
    epicentre(event),
  ];
  return pieces.filter(Boolean).join(" · ");
}
