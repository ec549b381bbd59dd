// Epicentres, sites and cities.

import { isLocated, placeOf } from "../format.js";
import { label, rank } from "../shindo.js";
import { state } from "../state.js";
import { atlas } from "./ground.js";
import { Labels } from "./labels.js";

/** @import {Row, Scene} from "../types.js" */
/** @import {Brush} from "./map.js" */
/** @typedef {{name: string, point: [number, number], row: Row | undefined}} Site */

/** With more sites in view than this, only the headline's is named and the marks are smaller. */
const FEW = 30;

/** @returns {import("./map.js").Layer} */
export function marks() {
  return {
    name: "marks",
    inputs: ({ events, rows, pinned }) => [
      ...[atlas, state.sites, state.lang, rows, pinned],
      JSON.stringify(events.map(({ event, row }) => [event.quake, event.cancelled, row?.site])),
    ],
    draw(brush, scene) {
      const { ctx, rem, style } = brush;
      Object.assign(ctx, {
        textAlign: "center",
        textBaseline: "middle",
        lineJoin: "round",
        lineCap: "round",
      });
      const labels = new Labels(brush);
      const chief = scene.events[0]?.row?.site ?? scene.pinned;
      const sites = sitesInView(brush, scene, chief);
      const few = sites.length <= FEW;
      /** @param {Site} site */
      const size = ({ name, row }) =>
        (row ? (name === chief ? 2.5 : few ? 1.8 : 1.35) : few ? 0.8 : 0.35) * rem;
      /** @param {Site} site */
      const name = (site) => {
        const look = { gap: size(site) / 2 + 0.25 * rem, size: (site.name === chief ? 1.2 : 0.95) * rem };
        labels.write(site.name, site.point, {
          ...look,
          colour: style("text"),
          bold: true,
          must: site.name === chief,
        });
      };

      // The most urgent sites get a badge, which names the class; those with no room for one get a dot.
      const spacing = few ? 0.9 : 1.7;
      const badged = new Set(sites.filter((s) => s.row && labels.take(...s.point, size(s) * spacing)));
      const upwards = [...sites].reverse();
      for (const site of upwards) if (!badged.has(site)) dot(brush, site, (few ? 0.4 : 0.2) * rem);
      for (const site of upwards) if (badged.has(site)) badge(brush, site, size(site));
      if (few) for (const site of sites) labels.take(...site.point, 0.8 * rem, 0.8 * rem, true);
      labels.avoidCards();
      epicentres(brush, scene, labels);
      sites.filter((site) => few || site.name === chief).forEach(name);
      cities(brush, labels);
    },
  };
}

/**
 * The headline's first, then by urgency.
 * @param {Brush} brush
 * @param {Scene} scene
 * @param {string | null} chief
 */
function sitesInView({ view }, { rows }, chief) {
  const byName = new Map(rows.map((row) => [row.site, row]));
  /** @type {Site[]} */
  const sites = [];
  for (const name of new Set([chief ?? "", ...byName.keys(), ...state.sites.keys()])) {
    const place = state.sites.get(name);
    const point = place && view.point(place);
    if (point && point[0] >= 0 && point[0] <= view.width && point[1] >= 0 && point[1] <= view.height) {
      sites.push({ name, point, row: byName.get(name) });
    }
  }
  return sites;
}

/** The suffix of a class's CSS variables. @param {Row} row */
const shade = (row) => Math.max(rank(row.shindo), 0);

/** @param {Brush} brush @param {Site} site @param {number} radius */
function dot({ ctx, style }, { point, row }, radius) {
  ctx.beginPath();
  ctx.arc(...point, radius, 0, 2 * Math.PI);
  ctx.fillStyle = style(row ? `fill-${shade(row)}` : "accent");
  ctx.fill();
  ctx.lineWidth = radius > 5 ? radius / 3 : 0.75;
  ctx.strokeStyle = style(row ? "outline" : "halo");
  ctx.stroke();
}

/** @param {Brush} brush @param {Site} site @param {number} size */
function badge({ ctx, style }, { point: [x, y], row }, size) {
  if (!row) return;
  ctx.beginPath();
  ctx.roundRect(x - size / 2, y - size / 2, size, size, size / 4);
  ctx.fillStyle = style(`fill-${shade(row)}`);
  ctx.fill();
  ctx.lineWidth = size / 18;
  ctx.strokeStyle = style("text");
  ctx.stroke();
  const text = label(row.shindo);
  ctx.font = `700 ${size * (text.length > 1 ? 0.52 : 0.68)}px ${style("font")}`;
  ctx.fillStyle = style(`ink-${shade(row)}`);
  ctx.fillText(text, x, y + size * 0.03);
}

/**
 * A cross; or a ring where the place is only a station's.
 * @param {Brush} brush
 * @param {Scene} scene
 * @param {Labels} labels
 */
function epicentres({ ctx, view, rem, style }, { events }, labels) {
  events.forEach(({ event }, i) => {
    const place = placeOf(event.quake);
    if (!place || event.cancelled) return;
    const [x, y] = view.point(place);
    const arm = (i === 0 ? 0.75 : 0.55) * rem;
    ctx.beginPath();
    if (!isLocated(event.quake)) ctx.arc(x, y, arm, 0, 2 * Math.PI);
    else {
      for (const side of [-arm, arm]) {
        ctx.moveTo(x - arm, y - side);
        ctx.lineTo(x + arm, y + side);
      }
    }
    for (const [colour, width] of /** @type {const} */ ([
      ["#fff", 0.62],
      [style("epicentre"), 0.38],
    ])) {
      Object.assign(ctx, { strokeStyle: colour, lineWidth: width * arm });
      ctx.stroke();
    }
    labels.take(x, y, 2.4 * arm, 2.4 * arm, true);
    const look = { gap: 1.4 * arm, size: 1.2 * rem, colour: style("text"), bold: true };
    if (events.length > 1) labels.write(letter(i), [x, y], look);
  });
}

/** What ties an epicentre to its line in the list: not a digit, which would read as an intensity. */
export const letter = (index = 0) => String.fromCharCode(65 + (index % 26));

/** @param {Brush} brush @param {Labels} labels */
function cities({ ctx, view, rem, style }, labels) {
  const count = Math.max(8, (view.scale / rem) * 7);
  for (const city of atlas?.cities.slice(0, count) ?? []) {
    const point = view.point(city);
    const look = { gap: 0.4 * rem, size: 0.85 * rem, colour: style("dim") };
    if (!labels.take(...point, 0.7 * rem) || !labels.write(city[state.lang], point, look)) continue;
    ctx.beginPath();
    ctx.arc(...point, 0.13 * rem, 0, 2 * Math.PI);
    ctx.fill();
  }
}
