// Each operation: what it did, what to change in the program, and what is remembered of it.

import { byId, element, write } from "./dom.js";
import { figure, length } from "./words.js";

const SAME_S_WORD = 0.005;
const OUTCOMES = { too_short: "too short" };
const COLUMNS = 7;

/** The row of the operation that is running, if it has one. */
export function running(heard, state) {
  if (!state || state.operation === null) return undefined;
  return heard?.operations.find(({ tool, programmed_rpm }) => (
    tool === state.tool && Math.abs(programmed_rpm / state.programmed_rpm - 1) < SAME_S_WORD
  ));
}

function memory({ quiet_override_pct: pct, programmed_rpm, forget }, anticipate) {
  if (!pct) return forget ? "The speeds tried" : "";
  const speed = `${figure(pct, "%")}, ${figure(programmed_rpm * pct / 100, "rpm")}`;
  return `${speed}, ${anticipate ? "from its start" : "once it chatters"}`;
}

/** For each cell, its lines as [tag, text, class]. */
function cells(row, anticipate) {
  const plain = (text) => [["span", text]];
  const speed = ({ override_pct, outcome }) => (
    ["span", `${figure(override_pct, "%")} ${OUTCOMES[outcome] ?? outcome}`, outcome]
  );
  return [
    [["b", row.message], ["small", row.only_watched ? `Only watched: ${row.only_watched}` : ""]],
    plain(figure(row.runs)),
    plain(row.runs ? length(row.cut_s) : "–"),
    plain(row.chatter_s ? length(row.chatter_s) : "–"),
    plain(row.chatter_s ? figure(row.severity, "", 1) : "–"),
    row.speeds.map(speed),
    [["span", memory(row, anticipate)], ["code", row.forget ?? ""]],
  ];
}

// Nodes are kept, so that a command can be selected and copied while the figures change.
function resize(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(make(parent.children.length));
}

function fill(cell, lines) {
  resize(cell, lines.length, (i) => element(lines[i][0]));
  lines.forEach(([, text, className = ""], i) => {
    write(cell.children[i], text);
    cell.children[i].className = className;
  });
}

export function showOperations(heard, state) {
  byId("operations").hidden = !heard?.operations.length;
  if (byId("operations").hidden) return;
  const body = byId("operation-rows");
  const now = running(heard, state);
  resize(body, heard.operations.length, () => element("tr"));
  heard.operations.forEach((row, i) => {
    const line = body.children[i];
    line.dataset.finding = row.finding;
    line.ariaCurrent = String(row === now);
    resize(line, COLUMNS, () => element("td"));
    cells(row, heard.anticipate).forEach((lines, column) => fill(line.children[column], lines));
  });
  const more = `${heard.left_out} more are left out: see “stillcut history CONFIG --operations”`;
  write(byId("more-operations"), heard.left_out ? more : "");
}
