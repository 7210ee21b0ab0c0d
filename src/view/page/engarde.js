// The En Garde piste, with both hands, the plays weighed and the belief about the other hand.

import { fill, html, mayMove, percent, range, shortened, svg } from "./dom.js";
import { heading, note, player, table } from "./panel.js";

const SQUARES = 23;
const SQUARE = 42;
const FLOOR = 300;
const CARD = { width: 66, height: 96, gap: 6, top: 500 };
const VALUES = [1, 2, 3, 4, 5];

/** The middle of the piste is at 0. */
const xOf = (square) => (square - (SQUARES + 1) / 2) * SQUARE;
const facing = (seat) => (seat === 0 ? 1 : -1);

// A fencer who faces right, with the floor at 0.
const POSES = {
  guard: {
    legs: "M-26 -5L-21 -33L-4 -58L21 -39L22 -5",
    feet: "M-33 -3H-24M21 -3H33",
    trunk: "M-4 -62L-1 -96",
    arms: "M-5 -99L-27 -98L-31 -119M3 -99L18 -83L38 -89",
    head: [2, -120],
    hand: [41, -90, -17],
  },
  lunge: {
    legs: "M-58 -5L-30 -24L-2 -42L30 -38L31 -5",
    feet: "M-64 -3H-55M30 -3H43",
    trunk: "M-1 -46L13 -78",
    arms: "M8 -80L-14 -71L-35 -62M17 -81L38 -84L58 -86",
    head: [22, -101],
    hand: [61, -86, -2],
  },
};

function figure(pose, reach) {
  const { legs, feet, trunk, arms, head, hand } = POSES[pose];
  const limbs = (layer) =>
    svg(
      `g.${layer}`,
      {},
      svg("path.legs", { d: legs }),
      svg("path.arms", { d: arms }),
      svg("path.trunk", { d: trunk }),
    );
  return [
    svg("ellipse.shadow", { rx: 40, ry: 5 }),
    limbs("outline"),
    limbs("whites"),
    svg("path.jacket", { d: trunk }),
    svg("path.shoes", { d: feet }),
    svg(
      "g",
      { transform: `translate(${head})` },
      svg("ellipse.hood", { rx: 12, ry: 14 }),
      svg("path.mesh", { d: "M-1 -13.5a12 13.8 0 0 1 0 27q-4 -13 0 -27" }),
    ),
    svg(
      "g",
      { transform: `translate(${hand[0]} ${hand[1]}) rotate(${hand[2]})` },
      svg("path.blade", { d: `M0 0H${reach}` }),
      svg("path.bell", { d: "M0 -8a8 8 0 0 1 0 16z" }),
    ),
  ];
}

/** With no value it lies face down. */
function card(value, x, y, classes = "", scale = 1) {
  const { width, height } = CARD;
  const pip = (index) =>
    svg("circle.pip", { cx: width / 2 + (index - (value - 1) / 2) * 10, cy: height - 17, r: 3.2 });
  return svg(
    `g.card.${value ? `v${value}` : "down"}.${classes}`,
    { transform: `translate(${x} ${y}) scale(${scale})` },
    svg("rect.stock", { width, height, rx: 8 }),
    svg("rect.frame", { x: 5, y: 5, width: width - 10, height: height - 10, rx: 5 }),
    value
      ? [svg("text", { x: width / 2, y: 41 }, value), range(value).map(pip)]
      : svg("path.swords", { d: "M19 28L47 68M47 28L19 68M37 64l10 -7M29 64l-10 -7" }),
  );
}

function piste() {
  const square = (index) => [
    svg(index === 11 ? "rect.square.middle" : index % 2 ? "rect.square.odd" : "rect.square", {
      x: xOf(index + 1) - SQUARE / 2,
      y: FLOOR - 14,
      width: SQUARE,
      height: 58,
    }),
    svg("text.number", { x: xOf(index + 1), y: FLOOR + 27 }, index + 1),
  ];
  return [
    svg("rect.hall", { x: -500, width: 1000, height: 640, rx: 16 }),
    svg("rect.plinth", { x: -489, y: FLOOR - 20, width: 978, height: 74, rx: 6 }),
    range(SQUARES).map(square),
  ];
}

function scoreboard({ score, winner, squares }, names) {
  const side = (seat) =>
    svg(
      `g.p${seat}`,
      {},
      svg(winner === seat ? "rect.lamp.lit" : "rect.lamp", {
        x: -facing(seat) * 58 - 52,
        y: 24,
        width: 104,
        height: 66,
        rx: 10,
      }),
      svg("text.points", { x: -facing(seat) * 58, y: 58 }, score[seat]),
      svg(
        `text.name.${seat === 0 ? "right" : "left"}`,
        { x: -facing(seat) * 130, y: 58 },
        shortened(names[seat], 20),
      ),
    );
  return [
    range(2).map(side),
    svg("text.caption", { y: 114 }, `distance ${squares[1] - squares[0]}`),
  ];
}

/** The cards of the play to come are raised. */
function hand({ hands, mover, next, parried }, seat) {
  const cards = hands[seat] ?? range(5 - (seat === mover ? parried : 0)).map(() => null);
  const [left, first] = [
    seat === 0 ? -480 : 480 - 5 * CARD.width - 4 * CARD.gap,
    cards.indexOf(next?.card),
  ];
  return svg(
    `g.hand.p${seat}`,
    {},
    cards.map((value, index) => {
      const isRaised = seat === mover && first >= 0 && index >= first && index < first + next.count;
      return card(
        value,
        left + index * (CARD.width + CARD.gap),
        CARD.top - (isRaised ? 14 : 0),
        isRaised ? "raised" : "",
      );
    }),
    seat === mover &&
      svg("path.turn", {
        d: `M${left + 3} ${CARD.top + CARD.height + 14}h${5 * CARD.width + 4 * CARD.gap - 6}`,
      }),
  );
}

function piles({ deck, discards }) {
  const pile = (count, index) => [
    card(index + 1, -103 + 42 * index, 545, count === 0 ? "none" : "", 0.56),
    svg("text.caption", { x: -84.5 + 42 * index, y: 616 }, `×${count}`),
  ];
  return [
    range(Math.ceil(deck / 3)).map((index) =>
      card(null, -30 - 1.5 * index, 412 - 2 * index, "", 0.95),
    ),
    svg("text.caption", { y: 524 }, `${deck} to draw`),
    discards?.map(pile),
  ];
}

/** Above the other hand: the chance that the mover gives it of holding each card. */
function belief({ mover }, { belief }) {
  const left = mover === 1 ? -480 : 480 - 5 * CARD.width - 4 * CARD.gap;
  const bar = (counts, index) => {
    const [x, held] = [left + index * (CARD.width + CARD.gap), 1 - counts[0]];
    return svg(
      `g.v${index + 1}`,
      {},
      svg("rect.gauge", { x, y: 412, width: CARD.width, height: 66, rx: 6 }),
      svg("rect.level", { x, y: 478 - 66 * held, width: CARD.width, height: 66 * held, rx: 6 }),
      svg("text.value", { x: x + CARD.width / 2, y: 433 }, index + 1),
      svg("text.held", { x: x + CARD.width / 2, y: 461 }, percent(held)),
    );
  };
  return svg(
    "g.belief",
    {},
    svg("text.caption", { x: left + 177, y: 394 }, "believed to hold"),
    belief.map(bar),
  );
}

/** An arc from the mover to where each likely play would end. */
function arcs({ mover, squares }, { plays }) {
  const arc = ({ play, chance }) => {
    const to = xOf(
      play.advance ? squares[mover] + facing(mover) * play.advance : squares[1 - mover],
    );
    const [from, y] = [xOf(squares[mover]), FLOOR + 56];
    return svg(
      `g.arc.p${mover}`,
      {},
      svg("path", {
        d: `M${from} ${y}C${from} ${y + 22} ${to} ${y + 22} ${to} ${y}`,
        "stroke-width": 1.5 + 4 * chance,
      }),
      svg("rect", { x: to - 21, y: FLOOR + 13, width: 42, height: 28, rx: 6 }),
      svg("text", { x: to, y: FLOOR + 27 }, percent(chance)),
    );
  };
  return plays.filter(({ chance }) => chance >= 0.02).map(arc);
}

export class Piste {
  graph = { title: "Chance to win the round", byChapter: true };
  pause = 800;
  #fencers = range(2).map((seat) => svg(`g.fencer.p${seat}`));
  #play = svg("g");
  element = svg(
    "svg.piste",
    { viewBox: "-500 0 1000 640", role: "img", "aria-label": "The piste" },
    piste(),
    this.#fencers,
    this.#play,
  );

  draw({ step, study, names, moving, isNew }) {
    const gap = (step.squares[1] - step.squares[0]) * SQUARE;
    this.#fencers.forEach((fencer, seat) => {
      const lunges = step.last?.seat === seat && step.last.play.advance === 0;
      if (isNew) fencer.classList.toggle("moving", Boolean(moving) && mayMove());
      // At close quarters they lean back, so as not to stand in each other.
      const x = xOf(step.squares[seat]) - facing(seat) * Math.max(0, (lunges ? 84 : 56) - gap);
      fencer.style.transform = `translate(${x}px, ${FLOOR}px) scaleX(${facing(seat)})`;
      fill(
        fencer,
        lunges ? figure("lunge", Math.min(110, Math.max(40, gap - 68))) : figure("guard", 66),
      );
    });
    fill(
      this.#play,
      scoreboard(step, names),
      range(2).map((seat) => hand(step, seat)),
      piles(step),
      study && [belief(step, study), arcs(step, study)],
    );
  }

  standing({ step, names }) {
    const row = (name, seat) => ({
      cells: [player(seat, name), step.squares[seat], html("b", {}, step.score[seat])],
    });
    return table(["", "Square", "Score"], names.map(row));
  }

  study({ step, study, names }) {
    const isRated = Object.keys(step.ratings).length > 0;
    const row = ({ play, chance, win }) => ({
      cells: [
        play.name,
        percent(chance),
        percent(win),
        ...(isRated ? [step.ratings[play.id]?.toFixed?.(2) ?? ""] : []),
      ],
      share: chance,
      played: play.id === step.next.id,
    });
    const counts = (value) => ({
      cells: [
        html(`b.chip.v${value}`, {}, value),
        ...study.belief[value - 1].map((chance) =>
          html(
            "span.chance",
            { "--chance": chance },
            chance < 0.005 ? "·" : Math.round(100 * chance),
          ),
        ),
      ],
    });
    return [
      heading("Plays", names[step.mover]),
      table(["", "Chosen", "Win", ...(isRated ? ["Recorded"] : [])], study.plays.map(row)),
      heading("The other hand, in %", `as ${names[step.mover]} can read it`),
      table(["Card", ...range(6).map((count) => `×${count}`)], VALUES.map(counts)),
      isRated && note("Recorded is the player's own rating of the play."),
    ];
  }
}
