// The parts of the side panel that every game uses.

import { html } from "./dom.js";

export const heading = (title, note) =>
  html("h2", {}, html("span", {}, title), note && html("small", {}, note));

export const player = (index, name) =>
  html(`span.player.p${index}`, { title: name }, html("i"), html("bdi", {}, name));

/** Each row is `{cells, played, share}`; `share` is drawn as a bar. `onPoint` gets a row or null. */
export function table(titles, rows, onPoint) {
  const line = (row, index) =>
    html(
      row.played ? "tr.played" : "tr",
      {
        "--share": row.share ?? 0,
        title: row.played && "Played in the game",
        ...(onPoint && {
          tabindex: 0,
          onpointerenter: () => onPoint(index),
          onfocus: () => onPoint(index),
          onpointerleave: (event) => event.pointerType === "mouse" && onPoint(null),
          onblur: () => onPoint(null),
        }),
      },
      row.cells.map((cell) => html("td", {}, cell)),
    );
  const head = titles.map((title) => html("th", {}, title));
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, head)),
    html("tbody", {}, rows.map(line)),
  );
}

export const note = (...text) => html("p.note", {}, text);
