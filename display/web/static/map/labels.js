// Words on the map, none on top of another: whatever is placed first has the room.

/** @import {Brush} from "./map.js" */

const MAX_CHARACTERS = 20;

export class Labels {
  /** @type {[left: number, top: number, right: number, bottom: number][]} */
  #taken = [];
  #brush;

  /** @param {Brush} brush */
  constructor(brush) {
    this.#brush = brush;
  }

  /** From now on keep clear of the cards that lie over the map. */
  avoidCards() {
    for (const { left, top, width, height } of this.#brush.covered) {
      this.#taken.push([left, top, left + width, top + height]);
    }
  }

  /** Take a box about this centre if it is free, or in any case with `force`. */
  take(x = 0, y = 0, width = 0, height = width, force = false) {
    const [left, top, right, bottom] = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
    const free =
      force || !this.#taken.some((b) => b[0] < right && left < b[2] && b[1] < bottom && top < b[3]);
    if (free) this.#taken.push([left, top, right, bottom]);
    return free;
  }

  /**
   * Write on whichever side of a point has room. False if none has.
   * @param {string} text
   * @param {[number, number]} point
   * @param {{gap: number, size: number, colour: string, bold?: boolean, must?: boolean}} look
   *   Sizes are in pixels. With `must` it is written even where there is no room.
   */
  write(text, [x, y], { gap, size, colour, bold, must }) {
    const { ctx, view, style } = this.#brush;
    const characters = [...text];
    const words =
      characters.length > MAX_CHARACTERS ? `${characters.slice(0, MAX_CHARACTERS - 1).join("")}…` : text;
    ctx.font = `${bold ? 700 : 400} ${size}px ${style("font")}`;
    const [width, height] = [ctx.measureText(words).width, size * 1.25];
    const [dx, dy] = [gap + width / 2, gap + height / 2];
    const sides = [
      [1, 0],
      [-1, 0],
      [0, -1],
      [0, 1],
      [-0.7, -1],
      [0.7, -1],
      [-0.7, 1],
      [0.7, 1],
    ];
    const spots = sides
      .map(([right, down]) => [x + right * dx, y + down * dy])
      .filter(
        ([cx, cy]) =>
          Math.min(cx, view.width - cx) > width / 2 && Math.min(cy, view.height - cy) > height / 2,
      );
    const spot = spots.find(([cx, cy]) => this.take(cx, cy, width, height)) ?? (must && spots[0]);
    if (!spot) return false;
    ctx.lineWidth = size / 4;
    ctx.strokeStyle = style("halo");
    ctx.strokeText(words, spot[0], spot[1]);
    ctx.fillStyle = colour;
    ctx.fillText(words, spot[0], spot[1]);
    return true;
  }
}
