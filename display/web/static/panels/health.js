// The checks, in words.

import { h, icon } from "../dom.js";
import { state } from "../state.js";
import { maybe, t } from "../text.js";

/** @import {Check} from "../types.js" */

const ORDER = ["fault", "notice", "ok"];

/**
 * A translator's checks are named `name@translator`, which says nothing while there is only one,
 * except to tell its journal from the display's.
 * @param {Check} check
 */
export function checkName({ kind, name }) {
  const several = (state.status?.checks ?? []).filter((check) => check.kind === "translator").length > 1;
  const at = kind === "output" || kind === "translator" ? -1 : name.lastIndexOf("@");
  const [own, translator] = at < 0 ? [name, ""] : [name.slice(0, at), name.slice(at)];
  return [maybe(`kind_${kind}`) ?? kind, own !== kind && own, (several || kind === "journal") && translator]
    .filter(Boolean)
    .join(" ");
}

/** The whole system in a few words. */
export function summary() {
  const checks = state.status?.checks ?? [];
  const [faults, notices] = ORDER.map((level) => checks.filter((check) => check.state === level));
  if (!state.status || state.lost) return { level: "notice", title: t("connecting"), more: "", faults: [] };
  if (faults.length)
    return { level: "fault", title: t("faults", faults.length), more: t("faultsMore"), faults };
  const more = notices.length ? t("notices", notices.length) : t("allWell");
  return { level: "ok", title: t("watching"), more, faults };
}

/** One item for each check, the worst first. */
export function checkItems() {
  const checks = [...(state.status?.checks ?? [])].sort(
    (a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state),
  );
  return checks.map((check) => {
    const trouble = check.state === "fault" && maybe(`fault_${check.kind}`);
    return h(
      "li",
      { "data-state": check.state, title: check.detail },
      icon(check.state),
      h("span.name", {}, checkName(check)),
      h("span.verdict", {}, trouble || t(`state_${check.state}`)),
      check.state !== "ok" && check.detail && h("span.detail", { lang: "en" }, check.detail),
    );
  });
}
