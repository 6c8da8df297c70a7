// What all the charts share: the look, the size, and drawing marks on them.

import { byId } from "./dom.js";

const theme = getComputedStyle(document.documentElement);
export const colour = (name) => theme.getPropertyValue(`--${name}`).trim();

const FONT = getComputedStyle(document.body).fontFamily;
const brief = (value) => (value === null ? "" : String(Number(value.toPrecision(6))));

function axis(options, unit = "") {
  return {
    stroke: colour("muted"),
    font: `12px ${FONT}`,
    grid: { stroke: colour("rule"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => `${brief(tick)} ${unit}`.trim()),
    ...options,
  };
}

export const xAxis = (unit, options) => axis({ size: 24, space: 80, ...options }, unit);
export const yAxis = (options) => axis({ size: 46, space: 28, ...options });
export const line = (name, options) => (
  { stroke: colour(name), width: 1.5, points: { show: false }, ...options }
);

/** A chart that fills its box. `draw` takes the data, the ranges, and a function that marks it. */
export function chart(id, { axes, series, logarithmic = false, bottom = 8 }) {
  const box = byId(id);
  let now = { x: [0, 1], y: [1, 10], mark: null };
  const options = {
    width: 300,
    height: 100,
    padding: [10, 24, axes[0].size ? 0 : bottom, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: () => now.x },
      y: { distr: logarithmic ? 3 : 1, range: () => now.y },
    },
    axes,
    series: [{}, ...series],
    hooks: { draw: [(plot) => now.mark?.(pen(plot))] },
  };
  const plot = new uPlot(options, [[], ...series.map(() => [])], box);
  new ResizeObserver(() => {
    if (box.clientWidth) plot.setSize({ width: box.clientWidth, height: box.clientHeight });
  }).observe(box);
  return {
    draw(data, { x, y, mark }) {
      const isDrawable = [x, y].every(([low, high]) => low < high && high - low < 1e15);
      box.classList.toggle("empty", !isDrawable);
      if (!isDrawable) return;
      now = { x, y, mark };
      plot.setData(data);
    },
    clear: () => box.classList.add("empty"),
  };
}

/** Draws marks at positions in the data's units, with sizes in CSS pixels. */
function pen(plot) {
  const { ctx, bbox: { left, top, width, height } } = plot;
  const scale = uPlot.pxRatio;
  const clamp = (value, low, span) => Math.min(Math.max(value, low), low + span);
  const toX = (x) => clamp(plot.valToPos(x, "x", true), left, width);
  const toY = (y) => clamp(plot.valToPos(y, "y", true), top, height);
  // uPlot remembers the context's state, so each mark leaves it as it was.
  const painting = (paint) => (style, ...rest) => {
    ctx.save();
    ctx.fillStyle = style;
    paint(...rest);
    ctx.restore();
  };
  return {
    pixelsBetween: (from, to) => (toX(to) - toX(from)) / scale,
    band: painting((from, to) => ctx.fillRect(toX(from), top, toX(to) - toX(from), height)),
    rule: painting((x, length = height / scale) => {
      ctx.fillRect(Math.round(toX(x)), top + height, scale, -length * scale);
    }),
    dot: painting((x, y, radius) => {
      ctx.beginPath();
      ctx.arc(toX(x), toY(y), radius * scale, 0, 2 * Math.PI);
      ctx.fill();
    }),
    /** The lines one above the other, in the middle of a band. Those too wide are left out. */
    caption: painting((lines, from, to) => {
      Object.assign(ctx, { font: `${12 * scale}px ${FONT}`, textAlign: "center", textBaseline: "middle" });
      lines.forEach((text, i) => {
        const at = [(toX(from) + toX(to)) / 2, top + height * (i + 0.5) / lines.length];
        if (ctx.measureText(text).width < toX(to) - toX(from)) ctx.fillText(text, ...at);
      });
    }),
    label: painting((text, x, y) => {
      ctx.font = `bold ${13 * scale}px ${FONT}`;
      const fits = toX(x) + ctx.measureText(text).width + 10 * scale < left + width;
      Object.assign(ctx, { textAlign: fits ? "left" : "right", textBaseline: "middle" });
      Object.assign(ctx, { strokeStyle: colour("panel"), lineWidth: 4 * scale, lineJoin: "round" });
      const at = [toX(x) + (fits ? 10 : -10) * scale, toY(y)];
      ctx.strokeText(text, ...at);
      ctx.fillText(text, ...at);
    }),
  };
}
