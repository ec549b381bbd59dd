// The operator's token, and the requests that need it.

import { state, update } from "./state.js";

/** @import {Session} from "./types.js" */

const KEY = "sakibure.token";
const DEADLINE_MS = 10_000;

let token = "";

/** For this tab only. @param {string} [value] */
function keep(value) {
  try {
    if (value !== undefined) sessionStorage.setItem(KEY, value);
    token = sessionStorage.getItem(KEY) ?? "";
  } catch {
    token = value ?? token;
  }
}

/** Take the token from `#token=…`, and out of the address bar, which a whole room can read. */
export function takeToken() {
  const given = /^#token=(.+)/.exec(location.hash)?.[1];
  keep(given && (new URLSearchParams(`t=${given.replace(/[+&]/g, encodeURIComponent)}`).get("t") ?? ""));
  if (given) history.replaceState(null, "", location.pathname + location.search);
}

/**
 * Throws the server's own words where it refuses.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function request(method, path, body) {
  // A header holds bytes, and a token may be Japanese.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token));
  const response = await fetch(path, {
    method,
    headers: token ? { Authorization: `Bearer ${bytes}` } : {},
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(DEADLINE_MS),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Ask what this page may do, with another token if one is given. @param {string} [entered] */
export async function openSession(entered) {
  keep(entered);
  /** @type {Session} */
  let session;
  try {
    session = await request("POST", "page/session");
  } catch {
    return; // it is asked again with the next connection
  }
  if (state.session && state.session.edition !== session.edition) location.reload();
  token = session.token ?? token;
  update({ session });
}
