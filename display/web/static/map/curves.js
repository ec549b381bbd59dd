// The server's travel-time table, fetched one depth at a time.

/** @typedef {{km: number[], p_s: number[], s_s: number[]}} Curve */

const RETRY_MS = 1000;

/** @type {Map<number, Curve | null>} */
const curves = new Map();

export const forgetCurves = () => curves.clear();

/** `null` outside the table, and until it has come. @param {number} depth_km */
export function curveAt(depth_km) {
  if (!curves.has(depth_km)) {
    curves.set(depth_km, null);
    fetch(`page/curve?depth_km=${depth_km}`)
      .then(async (response) => response.ok && curves.set(depth_km, await response.json()))
      .catch(() => setTimeout(() => curves.delete(depth_km), RETRY_MS));
  }
  return curves.get(depth_km) ?? null;
}

/**
 * How far a front has come; `null` before it surfaces and beyond the table.
 * @param {Curve} curve @param {"p_s" | "s_s"} phase @param {number} elapsed_s
 */
export function radiusKm(curve, phase, elapsed_s) {
  const times = curve[phase];
  const after = times.findIndex((time) => time > elapsed_s);
  if (after < 1) return null;
  const share = (elapsed_s - times[after - 1]) / (times[after] - times[after - 1]);
  return curve.km[after - 1] + share * (curve.km[after] - curve.km[after - 1]);
}
