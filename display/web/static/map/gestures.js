// Pan and zoom by mouse, fingers and keys.

const CLICK_SLACK_PX = 5;
const KEY_STEP_PX = 80;
export const ZOOM_STEP = 1.5;

/** @type {Record<string, [dx: number, dy: number, factor: number]>} */
const KEYS = {
  ArrowLeft: [KEY_STEP_PX, 0, 1],
  ArrowRight: [-KEY_STEP_PX, 0, 1],
  ArrowUp: [0, KEY_STEP_PX, 1],
  ArrowDown: [0, -KEY_STEP_PX, 1],
  "+": [0, 0, ZOOM_STEP],
  "=": [0, 0, ZOOM_STEP],
  "-": [0, 0, 1 / ZOOM_STEP],
};

/**
 * @param {HTMLElement} element
 * @param {(dx: number, dy: number, factor: number, about?: [number, number]) => void} move
 * @param {(x: number, y: number) => void} click
 */
export function listen(element, move, click) {
  /** @type {Map<number, [number, number]>} */
  const pointers = new Map();
  let travelled = 0;

  /** The middle of the fingers, and how far they are apart. */
  function grip() {
    const [a, b = a] = pointers.values();
    return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, span: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    element.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  element.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    const { x, y, span } = grip();
    travelled += Math.hypot(x - before.x, y - before.y);
    if (travelled > CLICK_SLACK_PX)
      move(x - before.x, y - before.y, span / before.span, [before.x, before.y]);
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= CLICK_SLACK_PX) click(event.offsetX, event.offsetY);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      move(0, 0, Math.exp(-pixels / 400), [event.offsetX, event.offsetY]);
    },
    { passive: false },
  );
  element.addEventListener("keydown", (event) => {
    if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move(...KEYS[event.key]);
  });
}
