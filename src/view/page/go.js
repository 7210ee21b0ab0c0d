// The Go board, with candidates, their variations and ownership.

import { fill, gradient, percent, range, signed, svg } from "./dom.js";
import { heading, note, player, table } from "./panel.js";

const CELL = 40;
const MARGIN = 50;
const RADIUS = 19.2;
const LETTERS = "ABCDEFGHJKLMNOPQRST";

const paints = () =>
  svg(
    "defs",
    {},
    gradient("linearGradient", { id: "kaya", x2: 1, y2: 1 }, [0, "#efcb86"], [1, "#dcab5a"]),
    gradient(
      "radialGradient",
      { id: "slate", cx: 0.36, cy: 0.3, r: 0.7 },
      [0, "#62666c"],
      [0.45, "#24262a"],
      [1, "#0b0c0e"],
    ),
    gradient(
      "radialGradient",
      { id: "shell", cx: 0.38, cy: 0.32, r: 0.75 },
      [0, "#fff"],
      [0.6, "#f1f0eb"],
      [1, "#c4c3bd"],
    ),
    gradient("radialGradient", { id: "shade" }, [0.75, "#3a220677"], [1, "#3a220600"]),
  );

function starLines(count) {
  const edge = count >= 12 ? 3 : 2;
  const corners = count >= 7 ? [edge, count - 1 - edge] : [];
  return { corners, middle: count % 2 === 1 && count >= 5 ? [(count - 1) / 2] : [] };
}

function starPoints(columns, rows) {
  const [across, down] = [columns, rows].map(starLines);
  const cross = (xs, ys) => xs.flatMap((x) => ys.map((y) => [x, y]));
  const sides = [...cross(across.middle, down.corners), ...cross(across.corners, down.middle)];
  const points = [...cross(across.corners, down.corners), ...cross(across.middle, down.middle)];
  return Math.min(columns, rows) >= 15 ? [...points, ...sides] : points;
}

/** Straight grain, as in a board cut from the quarter of a log. */
function grain(left, top, width, height) {
  const scatter = (index, salt) => Math.abs((Math.sin(index * 12.9898 + salt) * 43758.5453) % 1);
  return range(90).map((index) => {
    const x = left + 8 + ((index + scatter(index, 1)) / 90) * (width - 16);
    return svg("path.grain", {
      d: `M${x} ${top}q${8 * scatter(index, 2) - 4} ${height / 2} 0 ${height}`,
      "stroke-width": ((0.4 + 2 * scatter(index, 3)) * width) / 800,
      opacity: 0.03 + 0.1 * scatter(index, 4),
    });
  });
}

export class Goban {
  graph = { title: "Win probability" };
  pause = 450;
  element = svg("svg.goban", { role: "img", "aria-label": "The Go board" });
  #stones = svg("g");
  #hints = svg("g");
  #size = null;
  #scene;

  #at(point) {
    const { columns } = this.#scene.step;
    return {
      transform: `translate(${(point % columns) * CELL} ${Math.floor(point / columns) * CELL})`,
    };
  }

  #layOut({ columns, rows }) {
    const [right, bottom] = [(columns - 1) * CELL, (rows - 1) * CELL];
    const [width, height] = [right + 2 * MARGIN, bottom + 2 * MARGIN];
    const label = (x, y, text) => svg("text.coordinate", { x, y }, text);
    const lines = [
      ...range(columns).map((column) => `M${column * CELL} 0V${bottom}`),
      ...range(rows).map((row) => `M0 ${row * CELL}H${right}`),
    ];
    this.element.setAttribute("viewBox", `${-MARGIN} ${-MARGIN} ${width} ${height}`);
    this.element.style.setProperty("--lettering", `${8 + Math.max(columns, rows) / 3}px`);
    fill(
      this.element,
      paints(),
      svg("rect", { x: -MARGIN, y: -MARGIN, width, height, rx: width / 70, fill: "url(#kaya)" }),
      grain(-MARGIN, -MARGIN, width, height),
      svg("path.lines", { d: lines.join("") }),
      svg("rect.lines.outer", { width: right, height: bottom }),
      starPoints(columns, rows).map(([x, y]) =>
        svg("circle.star", { cx: x * CELL, cy: y * CELL, r: 3.6 }),
      ),
      range(columns).map((x) => [-33, bottom + 34].map((y) => label(x * CELL, y, LETTERS[x]))),
      range(rows).map((y) => [-34, right + 34].map((x) => label(x, y * CELL, rows - y))),
      this.#stones,
      this.#hints,
    );
  }

  #stone(point, colour, ...marks) {
    return svg(
      `g.stone.${colour === 0 ? "black" : "white"}`,
      this.#at(point),
      svg("circle", { cx: 1.5, cy: 2.2, r: RADIUS + 2, fill: "url(#shade)" }),
      svg("circle", { r: RADIUS, fill: colour === 0 ? "url(#slate)" : "url(#shell)" }),
      marks,
    );
  }

  draw(scene) {
    const { columns, rows, stones, last } = (this.#scene = scene).step;
    if (this.#size !== `${columns}x${rows}`) this.#layOut(scene.step);
    this.#size = `${columns}x${rows}`;
    const stone = (letter, point) =>
      letter !== "." &&
      this.#stone(
        point,
        "BW".indexOf(letter),
        point === last?.point && svg("circle.latest", { r: 9 }),
      );
    fill(this.#stones, [...stones].map(stone));
    this.#showHints(null);
  }

  /** The variation of candidate `index`, or with null all candidates and the ownership. */
  #showHints(index) {
    const { step, study, after } = this.#scene;
    if (!study) return fill(this.#hints);
    if (index !== null) {
      const numbered = ({ point }, ply) =>
        point !== null && this.#stone(point, (step.turn + ply) % 2, svg("text.ply", {}, ply + 1));
      return fill(this.#hints, svg("g.variation", {}, study.candidates[index].line.map(numbered)));
    }
    const owner = (share, point) => {
      const side = 19 * Math.abs(share);
      const isPlain = step.stones[point] === (share > 0 ? "B" : "W") || side < 4;
      const square = { x: -side / 2, y: -side / 2, width: side, height: side, rx: 1.5 };
      return !isPlain && svg(`rect.owner.p${share > 0 ? 0 : 1}`, { ...this.#at(point), ...square });
    };
    const candidate = ({ move, win, lead }, rank) =>
      move.point !== null &&
      svg(
        rank === 0 ? "g.candidate.best" : "g.candidate",
        this.#at(move.point),
        svg("circle", { r: RADIUS - 1 }),
        svg("text.win", { y: -4.5 }, Math.round(100 * win)),
        svg("text.lead", { y: 8.5 }, signed(lead, 1)),
      );
    const next = after?.last?.point ?? null;
    fill(
      this.#hints,
      study.ownership.map(owner),
      study.candidates.map(candidate),
      next !== null && svg(`circle.next.p${step.turn}`, { ...this.#at(next), r: RADIUS - 0.5 }),
    );
  }

  standing({ step, names }) {
    const row = (name, colour) => ({
      cells: [player(colour, name), step.captures[colour], colour === 1 ? step.komi : ""],
    });
    return table(["", "Captures", "Komi"], names.map(row));
  }

  study({ step, after, study }) {
    const visits = study.candidates.reduce((sum, { visits }) => sum + visits, 0) || 1;
    const row = ({ move, win, lead, visits: own }) => ({
      cells: [move.name, percent(win, 1), signed(lead, 1), own],
      share: own / visits,
      played: move.name === after?.last?.name,
    });
    const lead = `${study.lead >= 0 ? "Black" : "White"} leads by ${Math.abs(study.lead).toFixed(1)}`;
    return [
      heading(`${["Black", "White"][step.turn]} to play`, lead),
      table(["Move", "Win", "Lead", "Visits"], study.candidates.map(row), (index) =>
        this.#showHints(index),
      ),
      note(
        "Point at a row to see its variation. Squares show who is likely to own a point, and a dashed ring the move that was played.",
      ),
    ];
  }
}
