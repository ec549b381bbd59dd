// From what the page knows to what it shows. The server has decided the stages; this only puts them in order.

import { isMapped } from "./aftermath/model.js";
import { rank } from "./shindo.js";
import { state } from "./state.js";

/** @import {EventView, PackedRow, Row, Scene, Shown} from "./types.js" */

/** As on the server: for this long after the S wave an event stays the most urgent. */
export const SHAKING_S = 10;
/** With no server to end it, an event is shown for this long after the later of its arrival and the loss. */
const ORPHAN_S = 60;
const NEVER = Number.MAX_VALUE;

/** @param {PackedRow} values @returns {Row} */
export function unpack(values) {
  const [site, stage, shindo, latest, basis, arrival_at, intensity, pga_gal, pgv_cms, warned, area] = values;
  return { site, stage, shindo, latest, basis, arrival_at, intensity, pga_gal, pgv_cms, warned, area };
}

/** @param {Row} a @param {Row} b */
const bySeverity = (a, b) => b.stage - a.stage || rank(b.shindo) - rank(a.shindo);

/** @param {Row} a @param {Row} b */
export const byUrgency = (a, b) => bySeverity(a, b) || (a.arrival_at ?? NEVER) - (b.arrival_at ?? NEVER);

/** @param {EventView} event */
export const isDrill = (event) => event.quake.status === "drill";

/** @param {number} now @returns {Scene} */
export function compose(now) {
  const { replay, site } = state;
  // A name that no translator sends must not blank the screen in an alarm.
  const known =
    site !== null && (state.sites.has(site) || [...state.rows.values()].some((r) => find(r, site)));
  const pinned = known ? site : null;
  const events = replay ? [replayed(replay.past.frames[replay.frame], pinned)] : live(pinned, now);
  const [first] = events;
  const stage = /** @type {const} */ (["calm", "caution", "alarm"])[first?.row?.stage ?? 0];
  const mood = !first ? "idle" : first.event.cancelled ? "cancelled" : stage;
  return { events, rows: worstOfEachSite(events), mood, pinned, replayed: replay !== null, now };
}

/** @param {Row[]} rows @param {string} site */
const find = (rows, site) => rows.find((row) => row.site === site);

/** @param {import("./types.js").Frame} frame @param {string | null} pinned @returns {Shown} */
function replayed({ event, rows: packed }, pinned) {
  const rows = asActedOn(event, packed.map(unpack));
  return { event, rows, row: (pinned !== null && find(rows, pinned)) || (rows[0] ?? null) };
}

/** @param {string | null} pinned @param {number} now @returns {Shown[]} */
function live(pinned, now) {
  const alert = state.status?.alert;
  const alertRow = alert && unpack(alert.row);
  const leading = alertRow && (pinned ?? alertRow.site) === alertRow.site ? alert.event : null;
  const going = (state.status?.events ?? []).filter((event) => event.held || !isMapped(event));
  const events = going.map((event) => {
    const rows = asActedOn(event, state.rows.get(event.id) ?? NO_ROWS);
    const row = event.id === leading ? alertRow : pinned === null ? rows[0] : find(rows, pinned);
    return { event, rows, row: row ?? null };
  });

  /** Lowest first. @param {Shown} shown */
  const key = ({ event, row }) => {
    const arrival = row?.arrival_at ?? NEVER / 2;
    const over = now >= arrival + SHAKING_S;
    return [
      Number(event.id !== leading),
      -(row?.stage ?? 0),
      Number(!event.cancelled),
      Number(isDrill(event)),
      Number(over && !row?.stage),
      -rank(row?.shindo ?? null),
      over ? NEVER : arrival,
    ];
  };
  const current = events.filter(
    ({ row }) => !state.lost || now < Math.max(state.lost_at, row?.arrival_at ?? 0) + ORPHAN_S,
  );
  return current.sort((a, b) => {
    const other = key(b);
    return key(a).reduce((order, value, i) => order || value - other[i], 0);
  });
}

/** @type {Row[]} */
const NO_ROWS = [];
/** @type {WeakMap<Row[], Row[]>} */
const calmed = new WeakMap();

/**
 * Without stages where the screen's rule does not act on the event.
 * @param {EventView} event
 * @param {Row[]} rows
 */
function asActedOn(event, rows) {
  if (event.cancelled) return NO_ROWS;
  if (event.held) return rows;
  const calm = calmed.get(rows) ?? rows.map((row) => ({ ...row, stage: 0 })).sort(byUrgency);
  calmed.set(rows, calm);
  return calm;
}

/** The last result, since most changes of state leave the long lists as they are. */
let merged = { lists: /** @type {Row[][]} */ ([]), rows: NO_ROWS };

/** @param {Shown[]} events */
function worstOfEachSite(events) {
  // A drill's figures never stand in one list with a real event's.
  const alike = events.filter(({ event }) => isDrill(event) === isDrill(events[0].event));
  const lists = alike.map(({ rows }) => rows);
  if (lists.length !== merged.lists.length || lists.some((rows, i) => rows !== merged.lists[i])) {
    /** @type {Map<string, Row>} */
    const worst = new Map();
    for (const row of lists.flat()) {
      const other = worst.get(row.site);
      if (!other || byUrgency(row, other) < 0) worst.set(row.site, row);
    }
    merged = { lists, rows: [...worst.values()].sort(byUrgency) };
  }
  return merged.rows;
}
