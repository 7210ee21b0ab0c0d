// The curling sheet: the playing end close up, and the whole sheet beside it.
// It is drawn in centimetres with x across and y down the sheet, and then turned to fit the screen.

import { clamp, fill, gradient, html, mayMove, percent, range, signed, svg } from "./dom.js";
import { heading, note, player, table } from "./panel.js";

const [TEE, HOG, BACK] = [3840.5, 3200.4, 4023.4];
const STONE = 14.5;
const RINGS = [
  [182.9, "twelve"],
  [121.9, "eight"],
  [61, "four"],
  [15.2, "button"],
];
/** The parts of the sheet in the two views. */
const CLOSE = [3130, 4110];
const WHOLE = [-250, 4110];
/** Milliseconds for the way down to the close view, and for each second after that. */
const APPROACH = 700;
const PACE = 150;
const SHADES = 12;

const narrow = matchMedia("(max-width: 820px)");
/** From the sheet to the screen, and back: it is its own inverse. */
const turn = () => (narrow.matches ? "scale(1 -1)" : "matrix(0 1 1 0 0 0)");
const centimetres = ([x, y]) => [100 * x, 100 * y];
const points = (path) => path.map(([, ...at]) => centimetres(at)).join(" ");
const teamOf = (slot) => (slot < 8 ? 0 : 1);
const fromTee = ({ at: [x, y] }) => Math.hypot(100 * x, 100 * y - TEE);

function stone(team, classes = "") {
  return svg(
    `g.rock.p${team}.${classes}`,
    {},
    svg("circle", { r: STONE + 3, fill: "url(#rock-shade)" }),
    svg("circle.granite", { r: STONE, fill: "url(#granite)" }),
    svg("circle.cap", { r: 9.6 }),
    svg("rect.handle", { x: -2.4, y: -7.5, width: 4.8, height: 14, rx: 2.4 }),
  );
}

function ice(half) {
  const across = (y, classes) => svg(`path.${classes}`, { d: `M${-half} ${y}H${half}` });
  const house = (cy) => RINGS.map(([r, name]) => svg(`circle.ring.${name}`, { cy, r }));
  // The stone is released at the near hack, so the sheet is symmetrical about this.
  const mirrored = (y) => 4206.3 - y;
  return [
    svg("rect.ice", { x: -half, y: WHOLE[0], width: 2 * half, height: WHOLE[1] - WHOLE[0] }),
    [TEE, mirrored(TEE)].map(house),
    svg("path.mark", { d: `M0 ${WHOLE[0]}V${WHOLE[1]}` }),
    [TEE, BACK].flatMap((y) => [y, mirrored(y)]).map((y) => across(y, "mark")),
    [HOG, mirrored(HOG)].map((y) => across(y, "hog")),
  ];
}

/** The better half of the shots, in shades. Draws lie where they stop, and hits behind the house. */
function heatMap({ columns, depths, draws, hits }) {
  const all = [...draws, ...hits].flat().sort((a, b) => a - b);
  const [usual, best] = [all[all.length >> 1], all.at(-1)];
  const [width, depth] = [columns, depths].map(([first, second]) => 100 * (second - first));
  const band = (CLOSE[1] - BACK - 24) / hits.length;
  const shades = range(SHADES).map(() => "");
  const paint = (row, y, height) =>
    row.forEach((win, column) => {
      const shade = Math.round((SHADES * (win - usual)) / Math.max(best - usual, 0.002)) - 1;
      if (shade >= 0)
        shades[shade] += `M${100 * columns[column] - width / 2} ${y}h${width}v${height}h${-width}z`;
    });
  draws.forEach((row, index) => paint(row, 100 * depths[index] - depth / 2, depth));
  hits.forEach((row, index) => paint(row, BACK + 24 + band * index, band));
  return shades.map((d, shade) => svg("path", { d, opacity: 0.8 * ((shade + 1) / SHADES) ** 1.2 }));
}

/** Where a stone is at `time`, between its waypoints. */
function along(path, time) {
  const next = path.findIndex(([when]) => when > time);
  if (next <= 0) return path.at(next).slice(1);
  const [a, b] = [path[next - 1], path[next]];
  const share = (time - a[0]) / (b[0] - a[0]);
  return [1, 2].map((axis) => a[axis] + share * (b[axis] - a[axis]));
}

export class Sheet {
  graph = { title: "Win probability" };
  pause = 700;
  element = svg("svg.sheet", { role: "img", "aria-label": "The curling sheet" });
  #ice = svg("g");
  #heat = svg("g.heat", { filter: "url(#soften)" });
  #tracks = svg("g");
  #stones = svg("g.rocks");
  #hints = svg("g");
  #racks = svg("g");
  #frame = null;
  #layout = null;
  #scene;

  constructor() {
    narrow.addEventListener(
      "change",
      () => this.#scene && this.draw({ ...this.#scene, isNew: true, moving: false }),
    );
  }

  /** The house is at the top on a phone, and else on the right. */
  #layOut(half) {
    const [isUpright, length] = [narrow.matches, CLOSE[1] - CLOSE[0]];
    const shrink = length / (WHOLE[1] - WHOLE[0]);
    const view = (offset, [from, to], scale, content) => {
      const box = isUpright
        ? [-half, -to, 2 * half, to - from]
        : [from, -half, to - from, 2 * half];
      const frame = {
        [isUpright ? "x" : "y"]: offset,
        width: box[2] * scale,
        height: box[3] * scale,
      };
      return [
        svg("svg", { ...frame, viewBox: box.join(" ") }, svg("g", { transform: turn() }, content)),
        svg("rect.boards", { ...frame, rx: 3 }),
      ];
    };
    const world = svg("g", { id: "world" }, this.#ice, this.#heat, this.#tracks, this.#stones);
    const breadth = 2 * half * (1 + shrink) + 74;
    this.element.setAttribute(
      "viewBox",
      `-4 -4 ${isUpright ? [breadth + 8, length + 8] : [length + 8, breadth + 8]}`,
    );
    this.#racks.setAttribute(
      "transform",
      isUpright ? `matrix(0 -1 1 0 24 ${length})` : "translate(0 24)",
    );
    fill(this.#ice, ice(half));
    fill(
      this.element,
      svg(
        "defs",
        {},
        svg("filter", { id: "soften" }, svg("feGaussianBlur", { stdDeviation: "3 7" })),
        gradient(
          "radialGradient",
          { id: "granite" },
          [0.6, "#d3d6da"],
          [0.85, "#a4a9b0"],
          [1, "#71767e"],
        ),
        gradient("radialGradient", { id: "rock-shade" }, [0.75, "#10203066"], [1, "#10203000"]),
      ),
      this.#racks,
      view(58, CLOSE, 1, [world, this.#hints]),
      view(2 * half + 74, WHOLE, shrink, svg("use", { href: "#world" })),
    );
  }

  /** Returns the milliseconds for which stones will move. */
  draw(scene) {
    const { step, isNew, moving } = (this.#scene = scene);
    if (!isNew) return this.#showHints(null);
    const layout = `${narrow.matches} ${step.width}`;
    if (layout !== this.#layout) this.#layOut(50 * step.width);
    this.#layout = layout;
    cancelAnimationFrame(this.#frame);
    this.#showRacks(step);
    if (moving && step.paths?.length > 0 && mayMove()) return this.#glide(scene);
    this.#rest();
  }

  /** Each team's stones that are yet to be thrown. */
  #showRacks({ shot, shots, hammer }) {
    const rack = (team) =>
      range(shots / 2 - Math.floor((shot + (team === hammer ? 0 : 1)) / 2)).map((index) => {
        const x = team === 0 ? 18 + 35 * index : CLOSE[1] - CLOSE[0] - 18 - 35 * index;
        return svg("g", { transform: `translate(${x} 0)` }, stone(team));
      });
    fill(this.#racks, range(2).map(rack));
  }

  #rest() {
    const { stones, counting, paths, thrown } = this.#scene.step;
    const counted = stones
      .toSorted((a, b) => fromTee(a) - fromTee(b))
      .slice(0, Math.max(...counting));
    const place = (entry) =>
      svg(
        "g",
        { transform: `translate(${centimetres(entry.at)})` },
        counted.includes(entry) && svg(`circle.counts.p${teamOf(entry.slot)}`, { r: STONE + 4 }),
        stone(teamOf(entry.slot), entry.slot === thrown ? "thrown" : ""),
      );
    const track = ({ slot, path }) => [
      svg(`polyline.track.p${teamOf(slot)}`, { points: points(path) }),
      slot !== thrown &&
        svg(`circle.origin.p${teamOf(slot)}`, {
          transform: `translate(${points([path[0]])})`,
          r: STONE,
        }),
    ];
    this.#frame = null;
    fill(this.#stones, stones.map(place));
    fill(this.#tracks, paths?.map(track));
    this.#showHints(null);
  }

  #glide({ step: { paths, thrown, spin }, before }) {
    const standing = before.stones.filter(
      ({ slot }) => !paths.some((moved) => moved.slot === slot),
    );
    const still = ({ slot, at }) =>
      svg("g", { transform: `translate(${centimetres(at)})` }, stone(teamOf(slot)));
    const movers = paths.map(({ slot, path }) => {
      return {
        slot,
        path,
        body: stone(teamOf(slot)),
        track: svg(`polyline.track.p${teamOf(slot)}`),
      };
    });
    // A stone that has left the sheet is not waited for.
    const onSheet = paths.flatMap(({ path }) =>
      path.filter((_, index) => index === 0 || 100 * path[index - 1][2] < CLOSE[1]),
    );
    const end = Math.max(...onSheet.map(([time]) => time));
    const entry = Math.min(
      end,
      paths
        .find(({ slot }) => slot === thrown)
        ?.path.findLast(([, , y]) => 100 * y < CLOSE[0])?.[0] ?? 0,
    );
    const [began, duration] = [performance.now(), APPROACH + PACE * (end - entry)];
    const advance = () => {
      const spent = performance.now() - began;
      if (spent >= duration) return this.#rest();
      const time =
        spent < APPROACH ? (entry * spent) / APPROACH : entry + (spent - APPROACH) / PACE;
      for (const { slot, path, body, track } of movers) {
        const at = along(path, time);
        const turned = slot === thrown ? 25 * spin * Math.min(time, path.at(-1)[0]) : 0;
        body.setAttribute("transform", `translate(${centimetres(at)}) rotate(${turned})`);
        track.setAttribute(
          "points",
          points([...path.filter(([when]) => when <= time), [time, ...at]]),
        );
      }
      this.#frame = requestAnimationFrame(advance);
    };
    fill(
      this.#stones,
      standing.map(still),
      movers.map(({ body }) => body),
    );
    fill(
      this.#tracks,
      movers.map(({ track }) => track),
    );
    advance();
    this.#showHints(null);
    return duration;
  }

  /** Candidate `index` with every stone that it moves, or with null the path of each candidate. */
  #showHints(index) {
    const study = this.#frame === null && this.#scene.study;
    fill(this.#heat, study && heatMap(study.heat));
    const shot = ({ paths }, rank) => {
      const own = paths.find(({ slot }) => slot === study.slot);
      if (!own || (index !== null && index !== rank)) return null;
      const isDetailed = rank === (index ?? 0);
      // The number stands where the stone first meets another, or else where it stops.
      const contact = Math.min(
        ...paths.filter((moved) => moved !== own).map(({ path }) => path[0][0]),
      );
      const [x, y] = centimetres(along(own.path, contact));
      const approach = [...own.path.filter(([time]) => time < contact), [0, x / 100, y / 100]];
      const aftermath = ({ slot, path }) => [
        svg("polyline", { points: points(path) }),
        svg(`circle.ghost.p${teamOf(slot)}`, {
          transform: `translate(${points([path.at(-1)])})`,
          r: STONE,
        }),
      ];
      return svg(
        isDetailed ? "g.shot.best" : "g.shot",
        {},
        isDetailed ? paths.map(aftermath) : svg("polyline", { points: points(approach) }),
        svg(
          "g",
          { transform: `translate(${x} ${Math.min(y, CLOSE[1] - 20)}) ${turn()}` },
          svg("circle.badge", { r: 11.5 }),
          svg("text", {}, rank + 1),
        ),
      );
    };
    fill(this.#hints, study && study.shots.map(shot).reverse());
  }

  standing({ step: { ends, end, scores, hammer, clocks }, names }) {
    const count = Math.max(ends, end + 1);
    // A long game shows the ends around this one.
    const shown = range(Math.min(count, 10)).map((index) => index + clamp(end - 9, 0, count));
    const clock = (seconds) =>
      `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
    const row = (name, team) => ({
      cells: [
        player(team, name),
        team === hammer
          ? svg(
              "svg.hammer",
              { viewBox: "0 0 16 16", role: "img", "aria-label": "Hammer" },
              svg("path", { d: "M2 2h12v5H9.5v8h-3V7H2z" }),
            )
          : "",
        ...shown.map((index) => scores[index]?.[team] ?? "·"),
        html(
          "b",
          {},
          scores.reduce((sum, points) => sum + points[team], 0),
        ),
      ],
    });
    const title = (index) => (index === end ? html("b.now", {}, index + 1) : index + 1);
    return [
      html("div.linescore", {}, table(["End", "", ...shown.map(title), "Total"], names.map(row))),
      clocks && note("Time left: ", clocks.map(clock).join(" and ")),
    ];
  }

  study({ study: { shots, slot }, names }) {
    const cells = ({ name, speed, turn, win, points }) => [
      name,
      speed.toFixed(2),
      turn === "cw" ? "↻" : "↺",
      percent(win, 1),
      signed(points, 2),
    ];
    const rows = shots.map((shot, rank) => ({
      cells: cells({ ...shot, name: `${rank + 1}. ${shot.name}` }),
      share: shot.win,
    }));
    return [
      heading("Shots", names[teamOf(slot)]),
      table(["", "m/s", "Turn", "Win", "Points"], rows, (index) => this.#showHints(index)),
      note(
        "Green is where a draw does best. Behind the back line are hits, ever faster, by where they would cross the tee line.",
      ),
    ];
  }
}
