// Mahjong tiles, drawn as strokes and shapes so that they need no font.

import { gradient, range, svg } from "./dom.js";

export const WIDTH = 30;
export const HEIGHT = 40;
export const WINDS = ["E", "S", "W", "N"];
export const KINDS = [
  ...[..."mps"].flatMap((suit) => range(9).map((index) => `${index + 1}${suit}`)),
  ...WINDS,
  ..."PFC",
];

const COLOURS = { b: "#1d3461", g: "#17703f", r: "#c4262b" };

// Each character's strokes, in a square of 100.
const NUMERALS = [
  "M8 54Q50 47 92 51",
  "M25 30L75 27M8 74Q50 68 92 72",
  "M22 18L78 16M28 50L72 48M8 84Q50 79 92 82",
  "M12 22L19 82M12 23L88 20L81 82M19 76H81M40 23Q40 50 28 58M59 22V48Q59 56 72 54",
  "M20 14H80M46 14L34 86M20 48H70L66 86M8 87H92",
  "M46 6L54 20M8 38L92 35M38 56Q30 76 14 88M60 56Q76 70 86 88",
  "M8 52L90 34M42 8V74Q42 87 56 87H82",
  "M38 28Q34 64 8 86M54 14Q62 64 92 84",
  "M12 38L64 32Q56 60 58 78Q60 88 76 87Q90 87 91 68M40 8Q40 64 10 90",
];
const MYRIAD =
  "M12 13H88M35 3V22M65 3V22M26 30H74V56H26ZM26 43H74M50 30V82M16 97V67H84V90Q84 98 74 96M31 85L68 81M64 75L70 87";
const HONOURS = {
  E: "M14 18H86M24 33H76V62H24ZM24 47H76M50 3V97M48 63Q32 82 8 90M52 63Q68 82 92 90",
  S: "M14 17H86M50 3V33M15 95V34H85V88Q85 96 74 94M37 43L42 53M63 43L57 53M31 57H69M29 72H71M50 57V91",
  W: "M10 16H90M16 40L20 88M16 40H84L80 88M20 83H80M40 16V42Q40 60 30 68M60 16V58Q60 65 71 64",
  N: "M36 12V88M10 40H36M8 78L36 64M61 8V76Q61 87 74 87Q91 87 92 72M88 30Q76 43 61 48",
  F:
    "M14 11H42Q30 34 5 46M16 22L25 30M52 5Q66 30 95 42M72 7L62 17M86 17L74 28M19 47H41V60H21L19 73H41Q41 97 27 95" +
    "M58 45Q58 59 51 64M58 45H75V58Q76 62 88 61M54 72H81Q70 90 49 97M57 77Q72 93 93 97",
  C: "M14 30L20 64M14 30L86 27L80 62M20 61H80M50 2V98",
};

// The size of the marks, then each one's x, y, colour and any tilt.
const CIRCLES = [
  [11.5, "15 20 g"],
  [6.6, "15 11 g, 15 29 b"],
  [5.2, "8 9 b, 15 20 r, 22 31 g"],
  [5.2, "8.7 12 b, 21.3 12 g, 8.7 28 g, 21.3 28 b"],
  [4.7, "8 9.5 b, 22 9.5 g, 15 20 r, 8 30.5 g, 22 30.5 b"],
  [4.4, "9.5 8 g, 20.5 8 g, 9.5 22 r, 20.5 22 r, 9.5 32 r, 20.5 32 r"],
  [3.8, "7 7 g, 15 11 g, 23 15 g, 10 24.5 r, 20 24.5 r, 10 33 r, 20 33 r"],
  [3.9, "10 7 b, 20 7 b, 10 15.7 b, 20 15.7 b, 10 24.3 b, 20 24.3 b, 10 33 b, 20 33 b"],
  [3.8, "6.7 9 b, 15 9 b, 23.3 9 b, 6.7 20 r, 15 20 r, 23.3 20 r, 6.7 31 b, 15 31 b, 23.3 31 b"],
];
const BAMBOO = [
  null,
  [14, "15 11.5 g, 15 28.5 g"],
  [14, "15 11.5 g, 9 28.5 g, 21 28.5 g"],
  [14, "9.5 11.5 g, 20.5 11.5 g, 9.5 28.5 g, 20.5 28.5 g"],
  [14, "7.5 11.5 g, 22.5 11.5 g, 15 20 r, 7.5 28.5 g, 22.5 28.5 g"],
  [14, "7.5 11.5 g, 15 11.5 g, 22.5 11.5 g, 7.5 28.5 g, 15 28.5 g, 22.5 28.5 g"],
  [9.5, "15 8.5 r, 7.5 20 g, 15 20 g, 22.5 20 g, 7.5 31.5 g, 15 31.5 g, 22.5 31.5 g"],
  [
    13,
    "5.8 11 g, 11.8 12 g 30, 18.2 12 g -30, 24.2 11 g, 5.8 29 g, 11.8 28 g -30, 18.2 28 g 30, 24.2 29 g",
  ],
  [
    9.5,
    "7.5 8.5 g, 15 8.5 r, 22.5 8.5 g, 7.5 20 g, 15 20 r, 22.5 20 g, 7.5 31.5 g, 15 31.5 r, 22.5 31.5 g",
  ],
];

const strokes = (d, colour, width, transform) =>
  svg("path.brush", { d, stroke: COLOURS[colour], "stroke-width": width, transform });

const coin = (size, colour) => [
  svg("circle", { r: size, fill: colour }),
  svg("circle", { r: 0.56 * size, fill: "none", stroke: "#fbf8ee", "stroke-width": 0.22 * size }),
  size > 10 && [
    svg("circle", {
      r: 9.6,
      fill: "none",
      stroke: "#fbf8ee",
      "stroke-dasharray": "1.3 1.716",
      "stroke-width": 1.3,
    }),
    svg("circle", { r: 3.8, fill: COLOURS.r }),
  ],
];

const cane = (length, colour) => {
  const end = length / 2 - 0.9;
  return [
    svg("rect", { x: -1.6, y: -end, width: 3.2, height: 2 * end, fill: colour }),
    svg("path.brush", {
      d: `M-1.6 ${-end}h3.2M-1.6 0h3.2M-1.6 ${end}h3.2`,
      stroke: colour,
      "stroke-width": 1.8,
    }),
    svg("path", { d: `M0 ${1 - end}V-1M0 1V${end - 1}`, stroke: "#fbf8ee", "stroke-width": 0.7 }),
  ];
};

function marks([size, list], shape, isRed) {
  return list.split(", ").map((mark) => {
    const [x, y, colour, tilt = 0] = mark.split(" ");
    return svg(
      "g",
      { transform: `translate(${x} ${y}) rotate(${tilt})` },
      shape(size, COLOURS[isRed ? "r" : colour]),
    );
  });
}

/** The peacock of the one of bamboo. */
const bird = () => [
  [-52, -26, 0, 26, 52].map((angle) =>
    svg(
      "g",
      { transform: `translate(15 21) rotate(${angle})` },
      svg("path", { d: "M0 0Q-5.5 -12 0 -15.5Q5.5 -12 0 0", fill: COLOURS.g }),
      svg("circle", { cy: -11.3, r: 1.3, fill: COLOURS.r, stroke: "#fbf8ee", "stroke-width": 0.7 }),
    ),
  ),
  svg("path", {
    d: "M9.5 17.5a2.6 2.6 0 0 1 5 1Q14 22 18 22.5Q22 23 23.5 21Q23 31 15.5 31Q9.5 30.5 10.5 24Q11.3 21 9.5 20Z",
    fill: COLOURS.b,
    stroke: "#fbf8ee",
    "stroke-width": 0.8,
  }),
  svg("circle", { cx: 11.7, cy: 18, r: 0.6, fill: "#fbf8ee" }),
  strokes("M9.3 18.5l-2.3 1M14 31l-1 5h-2M17 31l1 5h-2", "r", 1.1),
];

function face(name) {
  const [index, suit, isRed] = [name[0] - 1, name[1], name[2] === "r"];
  if (suit === "p") return marks(CIRCLES[index], coin, isRed);
  if (suit === "s") return index === 0 ? bird() : marks(BAMBOO[index], cane, isRed);
  if (suit === "m") {
    return [
      strokes(NUMERALS[index], isRed ? "r" : "b", 11, "translate(5.5 3) scale(.19 .145)"),
      strokes(MYRIAD, "r", 8, "translate(5 19) scale(.2 .18)"),
    ];
  }
  const [colour, width] = { F: ["g", 7.5], C: ["r", 11] }[name] ?? ["b", 8.5];
  return name !== "P" && strokes(HONOURS[name], colour, width, "translate(3.5 6) scale(.23 .28)");
}

/** Every tile refers to these. */
export function definitions() {
  const slab = (y, height, fill) =>
    svg("rect", { x: 0.3, y, width: WIDTH - 0.6, height, rx: 3.5, fill });
  const define = (name, side, top, ...marks) =>
    svg("g", { id: `tile-${name}` }, slab(3, HEIGHT - 0.5, side), slab(0, HEIGHT, top), marks);
  return svg(
    "defs",
    {},
    gradient("linearGradient", { id: "ivory", x2: 0.4, y2: 1 }, [0, "#fffefa"], [1, "#efe9d8"]),
    gradient("linearGradient", { id: "amber", x2: 0.4, y2: 1 }, [0, "#f0b64a"], [1, "#d98f25"]),
    [...KINDS, "5mr", "5pr", "5sr"].map((name) =>
      define(name, "#c98a2b", "url(#ivory)", face(name)),
    ),
    define("back", "#e4dcc6", "url(#amber)"),
  );
}

/** `?` is face down. A tile on its side has its top left corner at `x`, `y` too. */
export function tile(name, x, y, { scale = 1, sideways = false, classes = "" } = {}) {
  const turn = sideways ? `translate(0 ${WIDTH}) rotate(-90)` : "";
  return svg(
    `g.tile.${classes}`,
    { transform: `translate(${x} ${y}) scale(${scale}) ${turn}`, "data-tile": name },
    svg("use", { href: `#tile-${name === "?" ? "back" : name}` }),
    classes && svg("rect.tint", { x: 0.3, width: WIDTH - 0.6, height: HEIGHT, rx: 3.5 }),
  );
}

/** A tile among text. */
export const inlineTile = (name) =>
  svg(
    "svg.inline-tile",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT + 3}`, role: "img", "aria-label": name },
    tile(name, 0, 0),
  );

export const windSign = (wind) =>
  svg("path.brush.wind", { d: HONOURS[WINDS[wind]], transform: "scale(.2) translate(-50 -50)" });
