// Chatter probability, vibration and speed over the last minutes, with chatter and moves marked.
// Above them are the operations.

import { chart, colour, line, xAxis, yAxis } from "./chart.js";
import { byId } from "./dom.js";
import { figure } from "./words.js";

const SPANS_S = [30, 60, 75, 90, 120];
const GAP_S = 2; // a longer silence breaks the lines
const ONE_MOVE_S = 1; // a knob, or a control that steps, takes several overrides to make one move
const LABEL_PX = 56;

const values = (_, ticks) => ticks.map((tick) => (tick ? `${-tick} s ago` : "now"));
const strip = (id, series, x, y) => chart(id, { axes: [xAxis("", x), yAxis(y)], series: [series] });
const unlabelled = { size: 0, values: () => [] };
const filled = (name) => line(name, { width: 2, fill: `${colour(name)}22` });

const bare = { ...unlabelled, grid: { show: false } };
const operations = chart("spans-chart", {
  axes: [xAxis("", bare), yAxis({ ...bare, size: 46 })],
  series: [line("text")],
  bottom: 2,
});
const probability = strip("probability-chart", filled("red"), unlabelled, {
  splits: () => [0, 0.5, 1],
  values: () => ["0", "", "100 %"],
});
const vibration = strip("vibration-chart", filled("amber"), unlabelled, { space: 18 });
const speed = strip("speed-chart", line("blue", { width: 2 }), { values }, { space: 18 });

function withGaps(rows) {
  return rows.flatMap((row, i) => (
    row.time - rows[i - 1]?.time > GAP_S ? [{ time: rows[i - 1].time + GAP_S / 2 }, row] : [row]
  ));
}

function chatterSpells(rows) {
  const spells = [];
  rows.forEach((row, i) => {
    if (row.state !== "chatter") return;
    if (rows[i - 1]?.state !== "chatter") spells.push({ from: row.time });
    spells.at(-1).to = (rows[i + 1] ?? row).time;
  });
  return spells;
}

function movesIn(rows) {
  const moves = [];
  rows.forEach(({ time, override, rpm }, i) => {
    const before = rows[i - 1]?.override;
    if (!before || !override || before === override || rpm === 0) return;
    if (!(time - moves.at(-1)?.ended < ONE_MOVE_S)) moves.push({ time });
    Object.assign(moves.at(-1), { ended: time, override });
  });
  return moves;
}

function showSpans(spans, spells, x) {
  // A machine that names no tool and keeps one speed has nothing to tell apart.
  byId("spans-chart").hidden = spans.every(({ name }) => /^S\d+$/.test(name) && name === spans[0].name);
  const mark = (pen) => {
    for (const { name, from, to } of spans) {
      const hasChattered = spells.some((spell) => spell.from >= from && spell.from <= to);
      pen.band(colour(hasChattered ? "chatter" : "idle"), from, to);
      pen.caption(colour("text"), name.split(/ (?=S\d+$)/), from, to);
    }
  };
  operations.draw([x, [null, null]], { x, y: [0, 1], mark });
}

export function showTimeline(heard, spans) {
  const rows = withGaps(heard);
  const column = (key) => rows.map((row) => row[key] ?? null);
  const times = column("time");
  const x = [-(SPANS_S.find((span) => span >= -(times[0] ?? 0)) ?? SPANS_S.at(-1)), 0];
  const [spells, moves] = [chatterSpells(rows), movesIn(rows)];
  const mark = (pen) => {
    for (const { from, to } of spells) pen.band(`${colour("red")}26`, from, to);
    for (const { time } of moves) pen.rule(colour("text"), time);
  };

  showSpans(spans, spells, x);
  const judged = rows.map((row) => (row.state === "unknown" ? null : row.probability ?? null));
  probability.draw([times, judged], { x, y: [0, 1], mark });
  const loudest = Math.max(0, ...column("vibration")) || 1;
  vibration.draw([times, column("vibration")], { x, y: [0, 1.1 * loudest], mark });

  const rpms = heard.map((row) => row.rpm);
  const y = [0.96 * Math.min(...rpms), 1.08 * Math.max(...rpms)];
  const markAndLabel = (pen) => {
    mark(pen);
    moves.forEach(({ time, override }, i) => {
      const isCrowded = moves[i + 1] && pen.pixelsBetween(time, moves[i + 1].time) < LABEL_PX;
      if (!isCrowded) pen.label(colour("text"), figure(override, "%"), time, y[1]);
    });
  };
  speed.draw([times, column("rpm")], { x, y, mark: markAndLabel });
}
