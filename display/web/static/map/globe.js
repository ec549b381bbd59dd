// Distances on the WGS84 globe, worked as the server works them, so that a front meets a site on time.

/** @import {Place} from "../types.js" */

const EQUATOR_KM = 6378.137;
const ECCENTRICITY2 = 0.00669437999014;
const DIAMETER_KM = 12760;
export const RADIAN = Math.PI / 180;

/** @param {Place} place */
function position({ lat, lon }) {
  const sin = Math.sin(lat * RADIAN);
  const normal = EQUATOR_KM / Math.sqrt(1 - ECCENTRICITY2 * sin * sin);
  const ring = normal * Math.cos(lat * RADIAN);
  return [ring * Math.cos(lon * RADIAN), ring * Math.sin(lon * RADIAN), normal * (1 - ECCENTRICITY2) * sin];
}

/** @param {Place} a @param {Place} b */
export function distanceKm(a, b) {
  const [p, q] = [position(a), position(b)];
  return DIAMETER_KM * Math.asin(Math.hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) / DIAMETER_KM);
}

/** @param {Place} from @param {number} azimuth In radians from north. @param {number} km @returns {Place} */
export function destination(from, azimuth, km) {
  const [sinLat, cosLat] = [Math.sin(from.lat * RADIAN), Math.cos(from.lat * RADIAN)];
  /** @param {number} arc */
  const onSphere = (arc) => {
    const sin = sinLat * Math.cos(arc) + cosLat * Math.sin(arc) * Math.cos(azimuth);
    const turn = Math.atan2(Math.sin(azimuth) * Math.sin(arc) * cosLat, Math.cos(arc) - sinLat * sin);
    return { lat: Math.asin(sin) / RADIAN, lon: from.lon + turn / RADIAN };
  };
  // A sphere is up to 0.5 % off, which one correction removes.
  const arc = km / EQUATOR_KM;
  return onSphere((arc * (km + 1e-6)) / (distanceKm(from, onSphere(arc)) + 1e-6));
}
