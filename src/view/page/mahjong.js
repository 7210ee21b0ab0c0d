// The mahjong table. Each side is drawn as if it were the near one, and then turned.

import { fill, gradient, html, percent, range, shortened, signed, svg } from "./dom.js";
import { heading, note, player, table } from "./panel.js";
import { HEIGHT, KINDS, WIDTH, definitions, inlineTile, tile, windSign } from "./tiles.js";

const EDGE = 390;
const HAND = { scale: 1.42, left: -312, top: 313 };
const RIVER = { scale: 1.14, left: -103, top: 110, columns: 6, rows: 3 };
const MELD_SCALE = 1.1;
/** The chance of dealing in that gets the full colour. */
const GRAVE_DANGER = 0.12;
const PLACES = ["1st", "2nd", "3rd", "4th"];

const kindOf = (name) => KINDS.indexOf(name.slice(0, 2));
const alarm = (danger) => Math.min(1, danger / GRAVE_DANGER);

function river({ river }, isOffered) {
  const { scale, left, top, columns, rows } = RIVER;
  let x = left;
  return river.map(([name, drawn, riichi, claimed], index) => {
    const row = Math.min(Math.floor(index / columns), rows - 1);
    if (index === row * columns) x = left;
    const y = top + (row * (HEIGHT + 3) + (riichi ? 5 : 0)) * scale;
    const isLatest = isOffered && index === river.length - 1;
    const classes = [claimed && "claimed", drawn && "drawn", isLatest && "latest"]
      .filter(Boolean)
      .join(".");
    const element = tile(name, x, y, { scale, sideways: riichi, classes });
    x += (riichi ? HEIGHT + 2 : WIDTH) * scale;
    return element;
  });
}

/** From the right corner inwards. The tile on its side points to the seat that gave it. */
function melds({ melds }) {
  const [scale, bottom] = [MELD_SCALE, HAND.top + HEIGHT * HAND.scale];
  let x = EDGE - 10;
  return melds.map(({ tiles, from, added }) => {
    const row = [...tiles];
    const extra = added && row.shift();
    const turned = [-1, row.length - 1, 1, 0][from];
    if (from === 0) row.splice(0, 4, "?", row[2], row[3], "?");
    else row.splice(turned, 0, row.shift());
    x -= 4;
    return range(row.length)
      .reverse()
      .map((index) => {
        const sideways = index === turned;
        x -= (sideways ? HEIGHT + 2 : WIDTH) * scale;
        const y = bottom - (sideways ? WIDTH : HEIGHT) * scale;
        const place = (name, y) => tile(name, x, y, { scale, sideways });
        return [sideways && extra && place(extra, y - WIDTH * scale), place(row[index], y)];
      });
  });
}

/** With a study, the best discard is raised, and each tile has its danger above it. */
function hand({ hand, drawn }, study, text) {
  const { scale, left, top } = HAND;
  const [tiles, width] = [drawn ? [...hand, drawn] : hand, WIDTH * scale];
  const best = study?.candidates[0];
  const advised = tiles.lastIndexOf(best?.then ?? best?.id.replace("discard ", ""));
  return tiles.map((name, index) => {
    const x = left + index * width + (index === hand.length ? 10 : 0);
    const y = index === advised ? top - 9 : top;
    const danger = study?.danger[kindOf(name)];
    return [
      tile(name, x, y, { scale, classes: index === advised ? "advised" : "" }),
      danger >= 0.005 && [
        svg("rect.danger", {
          x: x + 3,
          y: y - 23,
          width: width - 6,
          height: 19,
          rx: 5,
          "--alarm": alarm(danger),
        }),
        text("peril", x + width / 2, y - 13, percent(danger)),
      ],
    ];
  });
}

function ending({ title, seat, tile: winning, yaku = [], han, fu, ura = [], deltas }, names) {
  const isLimit = han >= 5;
  const worth = han && (han >= 13 ? "yakuman" : `${han} han${isLimit ? "" : ` ${fu} fu`}`);
  const rows = (entries, classes) =>
    entries.map(([left, right]) => ({ left, right, classes: classes(right) }));
  const lines = [
    ...rows(
      yaku.map(([name, han]) => [name.replaceAll("_", " "), han]),
      () => "",
    ),
    ...rows(
      deltas.flatMap((delta, seat) =>
        delta === 0 ? [] : [[shortened(names[seat], 16), signed(delta)]],
      ),
      (delta) => (delta.startsWith("+") ? "gain" : "loss"),
    ),
  ];
  const height = (seat === undefined ? 70 : 130) + 25 * lines.length;
  const first = height - 25 * lines.length - 4;
  return svg(
    "g.ending",
    { transform: `translate(0 ${-height / 2})` },
    svg("rect", { x: -165, width: 330, height, rx: 14 }),
    svg("text.title", { y: 32 }, worth ? `${title} · ${worth}` : title),
    winning && tile(winning, -140, 58, { scale: 1.15 }),
    ura.length > 0 && svg("text.right", { x: 130 - 30 * ura.length, y: 82 }, "ura"),
    ura.map((name, index) => tile(name, 140 - 30 * (ura.length - index), 61)),
    lines.map(({ left, right, classes }, index) => [
      svg("text.left", { x: -140, y: first + 25 * index }, left),
      svg(`text.right.${classes}`, { x: 140, y: first + 25 * index }, right),
    ]),
  );
}

export class Table {
  graph = { title: "Chance of first place" };
  pause = 350;
  #play = svg("g");
  element = svg(
    "svg.table",
    {
      viewBox: `${-EDGE - 10} ${-EDGE - 10} ${2 * EDGE + 20} ${2 * EDGE + 20}`,
      role: "img",
      "aria-label": "The mahjong table",
    },
    definitions(),
    gradient("radialGradient", { id: "felt", r: 0.75 }, [0, "#22775c"], [1, "#114535"]),
    svg("rect.rim", {
      x: -EDGE - 4,
      y: -EDGE - 4,
      width: 2 * EDGE + 8,
      height: 2 * EDGE + 8,
      rx: 18,
    }),
    svg("rect.centre", { x: -102, y: -102, width: 204, height: 204, rx: 14 }),
    this.#play,
  );
  /** The seat at the bottom. */
  #near = null;
  #scene;

  draw(scene) {
    const { step, names } = (this.#scene = scene);
    this.#near ??= Math.max(
      0,
      step.seats.findIndex(({ hand }) => hand[0] !== "?"),
    );
    const counters = [`${step.wall} left`, step.sticks > 0 && `${step.sticks} × 1000`].filter(
      Boolean,
    );
    fill(
      this.#play,
      range(4).map((seat) => this.#side(seat)),
      svg("text.round", { y: -36 }, step.chapter),
      range(5).map((index) =>
        tile(step.indicators[index] ?? "?", -60 + 24 * index, -19, { scale: 0.8 }),
      ),
      svg("text.counters", { y: 33 }, counters.join(" · ")),
      step.ending && ending(step.ending, names),
    );
  }

  #side(seat) {
    const { step, study, names } = this.#scene;
    const [side, quarter] = [step.seats[seat], (seat - this.#near + 4) % 4];
    const upright = (x, y) => ({
      transform: `translate(${x} ${y}) rotate(${quarter === 2 ? 180 : 0})`,
    });
    const text = (classes, x, y, content) => svg(`text.${classes}`, upright(x, y), content);
    const wind = (seat - step.dealer + 4) % 4;
    const place = step.ranks ? `${PLACES[step.ranks[seat]]} · ` : "";
    return svg(
      `g.side.p${seat}`,
      { transform: `rotate(${-90 * quarter})` },
      seat === step.turn && svg("path.turn", { d: "M-50 100H50" }),
      svg(
        wind === 0 ? "g.dealer" : "g",
        upright(-83, 83),
        svg("rect.seat", { x: -15, y: -15, width: 30, height: 30, rx: 9 }),
        windSign(wind),
      ),
      text("score", 0, 84, step.scores[seat]),
      side.riichi && [
        svg("rect.stick", { x: -40, y: 62, width: 80, height: 7, rx: 3.5 }),
        svg("circle.pip", { cy: 65.5, r: 2.2 }),
      ],
      text("name", 0, 270, place + shortened(names[seat], 24)),
      svg("g.river", {}, river(side, step.offered && seat === step.turn)),
      svg("g.hand", {}, hand(side, study?.seat === seat ? study : null, text)),
      svg("g.melds", {}, melds(side)),
    );
  }

  standing({ step, names }) {
    const sit = (seat) => {
      this.#near = seat;
      this.draw(this.#scene);
    };
    const entry = (name, seat) =>
      html(
        "button.seat-choice",
        { title: "Look from this seat", onpointerdown: () => sit(seat), onclick: () => sit(seat) },
        player(seat, name),
        html("b", {}, step.scores[seat]),
      );
    return html("div.seats", {}, names.map(entry));
  }

  study({ study, after, names }) {
    const { seat, candidates, danger, ready } = study;
    const words = (text) =>
      text.split(" ").map((word) => (kindOf(word) < 0 ? `${word} ` : inlineTile(word)));
    const row = ({ id, then, value, win, danger }) => ({
      cells: [
        words(then ? `${id} then ${then}` : id),
        value === undefined ? "" : (-value).toFixed(2),
        percent(win),
        percent(danger, 1),
      ],
      share: win,
      played: after?.action?.seat === seat && after.action.id === id,
    });
    const rows = candidates.map(row).filter(({ played }, rank) => played || rank < 4);
    const cell = (name, kind) =>
      html(
        "span",
        { "--alarm": alarm(danger[kind]), title: `${name}: ${percent(danger[kind], 1)}` },
        inlineTile(name),
        Math.round(100 * danger[kind]),
      );
    const readiness = ready.map(
      ([other, chance]) => `${shortened(names[other], 14)} ${percent(chance)}`,
    );
    return [
      rows.length > 0 && [
        heading("Candidates", names[seat]),
        table(["", "Final rank", "Win", "Danger"], rows),
      ],
      heading("Danger, in %", `for ${names[seat]}`),
      html("div.dangers", {}, KINDS.map(cell)),
      note(`Ready: ${readiness.join(", ")}`),
    ];
  }
}
