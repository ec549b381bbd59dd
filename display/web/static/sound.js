// Plays the cues that the server's announcer chooses. A browser stays mute until something is pressed.

import { monotonic } from "./clock.js";
import { state, update } from "./state.js";

/** A cue is never played late: a wrong count is worse than none. */
const STALE_S = 0.5;

/** @type {AudioContext | null} */
let context = null;
/** @type {Map<string, Promise<AudioBuffer | null>>} */
const clips = new Map();
/** @type {AudioBufferSourceNode[]} */
let playing = [];
let turn = 0;

export const isBlocked = () => state.sound === "on" && context?.state === "suspended";

/** @param {AudioContext} audio @param {string} name */
function load(audio, name) {
  const clip =
    clips.get(name) ??
    fetch(`static/sounds/${name}.wav`)
      .then((response) => response.arrayBuffer())
      .then((bytes) => audio.decodeAudioData(bytes))
      .catch(() => (clips.delete(name), null));
  clips.set(name, clip);
  return clip;
}

function stop() {
  turn += 1;
  for (const source of playing) source.stop();
  playing = [];
}

/** @param {{language: string, at: number, clips: string[]}} cue */
export async function play(cue) {
  if (cue.language !== state.lang) return;
  stop();
  const [audio, own] = [context, turn];
  if (state.sound !== "on" || audio?.state !== "running") return;
  const buffers = await Promise.all(cue.clips.map((name) => load(audio, name)));
  if (own !== turn || monotonic() - cue.at > STALE_S) return;
  let at = audio.currentTime;
  for (const buffer of buffers) {
    if (!buffer) continue;
    const source = new AudioBufferSourceNode(audio, { buffer });
    source.connect(audio.destination);
    source.start(at);
    playing.push(source);
    at += buffer.duration;
  }
}

/** @returns {import("./types.js").Panel} */
export function sound() {
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => context?.resume());
  return {
    render() {
      if (state.sound !== "on") return stop();
      if (!context) {
        context = new AudioContext();
        context.onstatechange = () => update();
      }
      if (state.lost) return;
      for (const name of state.session?.clips ?? []) {
        if (name.startsWith("tone-") || name.startsWith(`${state.lang}-`)) load(context, name);
      }
    },
  };
}
