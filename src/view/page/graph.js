// The graph of each player's chance to win. A click or a drag goes to that step.

import { clamp, fill, html, percent, svg } from "./dom.js";
import { heading, player } from "./panel.js";

const WIDTH = 1000;
const HEIGHT = 100;

export class Graph {
  #plot = svg("svg.graph", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" });
  #legend = html("div.legend");
  #span = [0, 0];

  /** With `byChapter`, it shows only the current end or round. */
  constructor(section, { title, byChapter }, go) {
    this.byChapter = byChapter;
    fill(section, heading(title), this.#plot, this.#legend);
    const point = (event) => {
      if (event.buttons !== 1) return;
      const [box, [first, last]] = [this.#plot.getBoundingClientRect(), this.#span];
      go(first + Math.round(clamp((event.clientX - box.left) / box.width, 0, 1) * (last - first)));
    };
    this.#plot.addEventListener("pointerdown", point);
    this.#plot.addEventListener("pointermove", point);
  }

  show({ steps, names }, at) {
    const belongs = (step) => !this.byChapter || step.chapter === steps[at].chapter;
    const [first, last] = (this.#span = [steps.findIndex(belongs), steps.findLastIndex(belongs)]);
    const x = (index) => (((index - first) / Math.max(1, last - first)) * WIDTH).toFixed(1);
    const upright = (index) => `M${x(index)} 0V${HEIGHT}`;
    const indices = [...steps.keys()].slice(first, last + 1);
    const known = indices.filter((index) => steps[index].chances);
    const points = (seat) =>
      known.map((index) => `${x(index)},${((1 - steps[index].chances[seat]) * HEIGHT).toFixed(1)}`);
    const area = (seat, edge) =>
      svg(`polygon.area.p${seat}`, {
        points: [`${x(known[0])},${edge}`, ...points(0), `${x(known.at(-1))},${edge}`].join(" "),
      });
    const isDuel = names.length === 2;
    const breaks = indices
      .slice(1)
      .filter((index) => steps[index].chapter !== steps[index - 1].chapter);
    fill(
      this.#plot,
      isDuel && known.length > 0 && [area(0, HEIGHT), area(1, 0)],
      svg("path.rule", { d: `M0 ${HEIGHT / 2}H${WIDTH}${breaks.map(upright).join("")}` }),
      (isDuel ? [0] : [...names.keys()]).map((seat) =>
        svg(`polyline.line.p${seat}`, { points: points(seat).join(" ") }),
      ),
      svg("path.cursor", { d: upright(at) }),
    );
    const now = steps[known.findLast((index) => index <= at)]?.chances;
    const entry = (name, seat) =>
      html("div", {}, player(seat, name), html("b", {}, percent(now?.[seat]) || "–"));
    fill(this.#legend, names.map(entry));
  }
}
