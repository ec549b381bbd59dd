// Each signal tower, as it last confirmed itself to be.

import { byId, fill, h } from "../dom.js";
import { state } from "../state.js";
import { t } from "../text.js";

/** @import {Panel, Pattern} from "../types.js" */

const COLOURS = /** @type {const} */ (["red", "amber", "green"]);

/** @returns {Panel} */
export function towers() {
  return {
    render({ replayed }) {
      const all = Object.entries(state.status?.towers ?? {});
      byId("towers").hidden = replayed || !all.length;
      fill(byId("towers"), ...all.map(([name, pattern]) => tower(name, state.lost ? null : pattern)));
    },
  };
}

/** @param {Pattern} pattern */
function describe(pattern) {
  const lit = COLOURS.flatMap((colour) =>
    pattern[colour] === "off" ? [] : [t(`lamp_${pattern[colour]}`, t(colour))],
  );
  return [...lit, ...(pattern.buzzer === "off" ? [] : [t("buzzer")])].join(" · ") || t("dark");
}

/** @param {string} name @param {Pattern | null} pattern */
function tower(name, pattern) {
  const lamps = COLOURS.map((colour) => h(`i.${colour}`, { "data-lamp": pattern?.[colour] ?? "off" }));
  return h(
    "div.tower",
    {},
    h("span.lamps", {}, ...lamps, h("i.base")),
    h("strong", {}, name),
    h("span.shows", {}, pattern ? describe(pattern) : t("unknown")),
  );
}
