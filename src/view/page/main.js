// What all four games share: the choice of game, stepping, playing, and the link to a move.
//
// Each game's module has a class with `graph` (its options), `pause` (milliseconds between steps in
// play), `element`, and three methods that take a scene: `draw`, `standing` and `study`.

import { Sheet } from "./curling.js";
import { clamp, fill, html } from "./dom.js";
import { Piste } from "./engarde.js";
import { Game } from "./game.js";
import { Goban } from "./go.js";
import { Graph } from "./graph.js";
import { Table } from "./mahjong.js";
import { heading, note } from "./panel.js";

const BOARDS = { curling: Sheet, mahjong: Table, go: Goban, engarde: Piste };
/** The steps of a jump in a game that has no ends or rounds. */
const JUMP = 10;
/** Play speeds up when a live game is more than this many steps ahead. */
const LAG = 12;
const PAUSE_BETWEEN_GAMES = 3000;

const byId = (id) => document.getElementById(id);

let games = [];
/** The games are those of a running command, not of files. */
let watched = false;
let game, board, graph;
/** The step that is asked for, which may not have arrived. Infinity is the newest. */
let wanted = 0;
let playing = false;
let hints = true;
/** What the board and the panels show now. */
let shown = {};
let isRenderDue = false;
let playTimer = null;
let addressTimer = null;

const current = () => Math.min(wanted, game.steps.length - 1);

function open(id, step) {
  game?.close();
  game = new Game(id, { onList, onChange: renderSoon });
  [board, wanted, shown] = [null, step, {}];
  setPlaying(playing);
}

function openAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const [id, move] = ["game", "move"].map((name) => Number.parseInt(address.get(name), 10));
  const step = Math.max(move || 0, 0);
  if (id === game?.id) return go(step);
  playing = false;
  open(id > 0 ? id : null, step);
}

function onList(list) {
  ({ games, watched } = list);
  showList();
  if (game.id === null && games.length > 0) {
    playing = watched;
    open(watched ? "newest" : games[0].id, games.at(-1).live ? Infinity : 0);
  }
  renderSoon();
}

function showList() {
  // The list must not change under the pointer.
  if (document.activeElement === byId("games")) return;
  const name = ({ id, title, live }) => `${title || `Game ${id}`}${live ? " · live" : ""}`;
  const entries = games.some(({ id }) => id === game.id) || !game.kind ? games : [game, ...games];
  const options = entries.map((entry) => html("option", { value: entry.id }, name(entry)));
  fill(byId("games"), options).hidden = entries.length < 2;
  byId("games").value = game.id;
  byId("title").textContent = entries.length === 1 ? entries[0].title : "";
}

function go(step) {
  wanted = clamp(step, 0, Math.max(game.length - 1, 0));
  setPlaying(false);
}

/** To the start of the next end or round, or back to the start of this one or the one before. */
function jump(direction) {
  const [{ steps }, at] = [game, current()];
  if (!steps[at]?.chapter) return go(at + direction * JUMP);
  const starts = [...steps.keys()].filter(
    (index) => steps[index].chapter !== steps[index - 1]?.chapter,
  );
  if (direction > 0) go(starts.find((index) => index > at) ?? Infinity);
  else go(starts.findLast((index) => index < at) ?? 0);
}

function setPlaying(on) {
  playing = on;
  clearTimeout(playTimer);
  playTimer = null;
  byId("play").setAttribute("aria-pressed", on);
  renderSoon();
}

function togglePlaying() {
  if (!playing && !game.live && current() === game.length - 1) wanted = 0;
  else if (!playing) wanted = Math.min(current() + 1, Math.max(game.length - 1, 0));
  setPlaying(!playing);
}

/** Plays on once the step on show has had its time: to the next step, or to the next live game. */
function planNextStep(at) {
  if (!playing || playTimer !== null) return;
  const after = (wait, action) => {
    playTimer = setTimeout(() => {
      playTimer = null;
      action();
      renderSoon();
    }, wait);
  };
  if (at < game.steps.length - 1) {
    const haste = game.live ? Math.max(1, (game.length - at) / LAG) : 1;
    after((shown.until - performance.now()) / haste, () => (wanted = at + 1));
  } else if (!game.live && at === game.length - 1 && watched && games.at(-1).id > game.id) {
    after(PAUSE_BETWEEN_GAMES, () => open("newest", 0));
  }
}

const address = () => `#game=${game.id}&move=${current()}`;

function renderSoon() {
  if (isRenderDue) return;
  isRenderDue = true;
  requestAnimationFrame(() => {
    isRenderDue = false;
    render();
  });
}

function render() {
  const status = !game.connected ? "offline" : game.live ? "live" : "";
  byId("status").textContent = byId("status").className = status;
  const problem = game.gone
    ? "That game is no longer kept."
    : game.problem && `The record stops early: ${game.problem}`;
  fill(byId("problem"), problem).hidden = !problem;

  const at = current();
  if (at < 0 || (at < wanted && game.steps.length < game.length)) return;
  wanted = at;
  if (!board) setUpBoard(game.kind);
  const step = game.steps[at];
  if (hints) game.study(step);
  const study = hints ? step.study : null;
  const [before, after] = [game.steps[at - 1], game.steps[at + 1]];
  const scene = { step, before, after, study, names: game.names };
  const isNew = step !== shown.step;
  if (isNew || study !== shown.study || after !== shown.after) {
    const motion = board.draw({
      ...scene,
      isNew,
      moving: isNew && before && before === shown.step,
    });
    const until = isNew ? performance.now() + board.pause + (motion ?? 0) : shown.until;
    shown = { ...scene, until };
    showStudy(scene);
    fill(byId("label"), step.chapter && html("b", {}, step.chapter), step.label);
  }
  if (game.failure) fill(byId("study"), heading("Analysis"), note(game.failure));
  const result = at === game.length - 1 && game.result && html("p.result", {}, game.result);
  fill(byId("standing"), board.standing(scene), result).hidden = false;
  byId("chances").hidden = byId("study").hidden = !hints;
  graph.show(game, at);
  Object.assign(byId("slider"), { max: game.length - 1, value: at });
  byId("count").textContent = `${at} / ${game.length - 1}`;
  document.title = `${game.names.join(" – ")} · shiai`;
  // Browsers limit how often the address may change.
  if (isNew) addressTimer ??= setTimeout(showAddress, 350);
  planNextStep(at);
}

function showAddress() {
  addressTimer = null;
  if (shown.step) history.replaceState(null, "", address());
}

function setUpBoard(kind) {
  board = new BOARDS[kind]();
  graph = new Graph(byId("chances"), board.graph, go);
  document.body.dataset.game = kind;
  fill(byId("board"), board.element);
}

function showStudy(scene) {
  const waiting = game.connected ? "Thinking…" : "shiai has ended, so there is no new analysis.";
  const idle = [
    heading("Analysis"),
    note(scene.study === null ? "Nothing to weigh here." : waiting),
  ];
  fill(byId("study"), scene.study ? board.study(scene) : idle);
  byId("study").setAttribute("aria-busy", scene.study === undefined);
}

async function copyLink() {
  if (!shown.step) return;
  history.replaceState(null, "", address());
  // Where the clipboard is refused, the address bar still has the link.
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  byId("link").dataset.said = copied ? "Link copied" : "The address bar has the link";
  setTimeout(() => delete byId("link").dataset.said, 1500);
}

const BUTTONS = {
  first: () => go(0),
  back: () => go(current() - 1),
  play: togglePlaying,
  next: () => go(current() + 1),
  last: () => {
    go(Infinity);
    setPlaying(game.live);
  },
  link: copyLink,
  hints: () => {
    hints = !hints;
    byId("hints").setAttribute("aria-pressed", hints);
    renderSoon();
  },
};

const KEYS = {
  home: BUTTONS.first,
  arrowleft: BUTTONS.back,
  " ": BUTTONS.play,
  arrowright: BUTTONS.next,
  end: BUTTONS.last,
  arrowup: () => jump(-1),
  arrowdown: () => jump(1),
  a: BUTTONS.hints,
  c: BUTTONS.link,
  t: () => byId("theme").click(),
};

for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener("click", action);
byId("slider").addEventListener("input", ({ target }) => go(target.valueAsNumber));
byId("games").addEventListener("change", ({ target }) => {
  const id = Number(target.value);
  playing = games.some((entry) => entry.id === id && entry.live);
  open(id, playing ? Infinity : 0);
});
byId("games").addEventListener("blur", showList);
addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  const isChoosing =
    event.target === byId("games") && !["ArrowLeft", "ArrowRight"].includes(event.key);
  const isTaken = event.ctrlKey || event.metaKey || event.altKey || isChoosing;
  if (!action || isTaken) return;
  event.preventDefault();
  action();
});
addEventListener("hashchange", openAddress);
openAddress();
