// The P and S wavefronts: circles on the globe, whose radii come from the travel-time table.

import { placeOf } from "../format.js";
import { curveAt, radiusKm } from "./curves.js";
import { destination } from "./globe.js";

/** @import {Place} from "../types.js" */
/** @import {View} from "./view.js" */

/** Enough to keep a side within 0.5 km of the circle at 2,000 km. */
const CORNERS = 144;

/** @param {import("../types.js").Shown} shown */
export const hasFronts = ({ event }) => event.origin_at !== null && !event.cancelled;

/** @param {CanvasRenderingContext2D} ctx @param {View} view @param {Place} centre @param {number} km */
function trace(ctx, view, centre, km) {
  ctx.beginPath();
  for (let i = 0; i < CORNERS; i++)
    ctx.lineTo(...view.point(destination(centre, (2 * Math.PI * i) / CORNERS, km)));
  ctx.closePath();
}

/** @returns {import("./map.js").Layer} */
export function fronts() {
  return {
    name: "fronts",
    // A fresh object, since even a paused replay has to be drawn once its curve has come.
    inputs: ({ events }) => (events.some(hasFronts) ? [{}] : []),
    draw({ ctx, view, rem, style }, { events }, now) {
      for (const [i, { event }] of [...events.entries()].reverse()) {
        const { origin_at, quake, cancelled } = event;
        const centre = placeOf(quake);
        if (cancelled || origin_at === null || !centre || quake.depth_km == null) continue;
        const curve = curveAt(quake.depth_km);
        if (!curve) continue;
        const [p, s] = [radiusKm(curve, "p_s", now - origin_at), radiusKm(curve, "s_s", now - origin_at)];
        const weight = i === 0 ? 1 : 0.6;
        if (p !== null) {
          trace(ctx, view, centre, p);
          ctx.setLineDash([0.5 * rem, 0.35 * rem]);
          ctx.lineWidth = 0.12 * rem * weight;
          ctx.strokeStyle = style("p-wave");
          ctx.stroke();
          ctx.setLineDash([]);
        }
        if (s !== null) {
          trace(ctx, view, centre, s);
          ctx.fillStyle = style("shaken");
          if (i === 0) ctx.fill();
          ctx.lineWidth = 0.22 * rem * weight;
          ctx.strokeStyle = style("s-wave");
          ctx.stroke();
        }
      }
    },
  };
}
