// The connection to the server. It never gives up, and says when it is cut off.

import * as clock from "./clock.js";
import { state, update } from "./state.js";

const LOST_MS = 2500;
/** Later than the notice, so that a browser that was only busy keeps its connection. */
const GIVE_UP_MS = 5000;
const RETRY_MS = 500;
const WATCH_MS = 100;

/**
 * @param {Record<string, (message: any) => void>} handlers By the message's type.
 * @param {() => void} onConnect
 */
export function connect(handlers, onConnect) {
  const decoder = new TextDecoder();
  let heardAt = performance.now();
  let triedAt = heardAt;
  let socket = open();

  function open() {
    const opened = new WebSocket(new URL("page/socket", location.href).href.replace(/^http/, "ws"));
    let first = true;
    let informed = false;
    opened.binaryType = "arraybuffer";
    opened.onmessage = ({ data }) => {
      const message = JSON.parse(decoder.decode(data));
      if (first) {
        first = false;
        clock.restart(message); // a connection begins with a beat
        onConnect();
      } else if (message.type === "beat") clock.hear(message);
      else handlers[message.type]?.(message);
      // A server that beats but has sent no status is of no use.
      informed ||= message.type === "status";
      if (!informed) return;
      heardAt = performance.now();
      if (state.lost) update({ lost: false });
    };
    return opened;
  }

  setInterval(() => {
    const now = performance.now();
    if (now - heardAt > LOST_MS && !state.lost) update({ lost: true, lost_at: clock.monotonic() });
    const closed = socket.readyState === WebSocket.CLOSED;
    if (closed ? now - triedAt > RETRY_MS : now - Math.max(heardAt, triedAt) > GIVE_UP_MS) {
      socket.onmessage = null;
      socket.close();
      socket = open();
      triedAt = now;
    }
  }, WATCH_MS);
}
