// The cut as it is now: the trace, the spectrum, and where it lies among the lobes.

import { chart, colour, line, xAxis, yAxis } from "./chart.js";
import { byId, element, write } from "./dom.js";
import { figure } from "./words.js";

const CHANNEL_COLOURS = ["blue", "amber", "green", "pink", "text", "red", "muted", "violet"];
const POINT_COLOURS = { stable: "green", chatter: "red" };
const TRACE_S = 0.25; // a little less than a message holds, so that the axis stands still
const DECADES = 4;
const MIN_HARMONIC_PX = 4;

const trace = chart("trace-chart", {
  axes: [xAxis("ms"), yAxis()],
  series: CHANNEL_COLOURS.map((name) => line(name, { width: 1 })),
});
const spectrum = chart("spectrum-chart", {
  logarithmic: true,
  axes: [
    xAxis("Hz", { grid: { show: false } }),
    yAxis({
      splits: (_plot, _axis, low) => Array.from({ length: DECADES + 1 }, (_, i) => low * 10 ** i),
      filter: (_, ticks) => ticks,
    }),
  ],
  series: [line("blue", { width: 1.25, fill: `${colour("blue")}22` })],
});
const lobes = chart("lobes-chart", {
  axes: [xAxis("rpm", { space: 90 }), yAxis()],
  series: [line("red", { fill: `${colour("red")}33`, fillTo: (plot) => plot.scales.y.max })],
});

let shownChannels = "";
let spectrumTop = 0;

function showChannels(channels) {
  if (JSON.stringify(channels) === shownChannels) return;
  shownChannels = JSON.stringify(channels);
  write(byId("trace-title"), channels.every((name) => /^f[xyz]$/i.test(name)) ? "Force" : "Signal");
  const keys = channels.map((name) => element("i", name));
  keys.forEach((key, i) => key.style.setProperty("--key", colour(CHANNEL_COLOURS[i])));
  byId("channels").replaceChildren(...keys);
}

export function showTrace(heard) {
  if (!heard?.low[0]?.length) return trace.clear();
  const { channels, step_s, low, high } = heard;
  showChannels(channels);
  // Each step's two extremes in turn, which draws the envelope as an oscilloscope would.
  const times = low[0].flatMap((_, i) => [i, i + 0.5].map((step) => step * step_s * 1000));
  const lines = CHANNEL_COLOURS.map((_, channel) => (
    times.map((_, i) => (i % 2 ? high : low)[channel]?.[i >> 1] ?? null)
  ));
  const values = lines.flat().filter(Number.isFinite);
  const y = uPlot.rangeNum(Math.min(...values), Math.max(...values), 0.1, true);
  trace.draw([times, ...lines], { x: [0, TRACE_S * 1000], y });
}

export function showSpectrum(heard) {
  if (!heard?.amplitude.length) return spectrum.clear();
  const { start_hz, step_hz, amplitude, spindle_hz, tooth_hz, chatter_hz } = heard;
  const hz = amplitude.map((_, i) => start_hz + i * step_hz);
  const loudest = Math.max(...amplitude, 1e-12);
  // The scale stays while it will do, or a peak near a power of ten would make it flicker.
  if (loudest > spectrumTop || loudest < spectrumTop / 30) {
    spectrumTop = 10 ** Math.ceil(Math.log10(1.5 * loudest));
  }
  const floor = spectrumTop / 10 ** DECADES;
  const mark = (pen) => {
    const comb = (style, spacing_hz, length) => {
      if (!(pen.pixelsBetween(0, spacing_hz) >= MIN_HARMONIC_PX)) return;
      for (let at = spacing_hz; at < hz.at(-1); at += spacing_hz) pen.rule(style, at, length);
    };
    comb(colour("muted"), spindle_hz, 7);
    comb(`${colour("amber")}99`, tooth_hz);
    if (!chatter_hz) return;
    const nearby = amplitude.filter((_, i) => Math.abs(hz[i] - chatter_hz) <= step_hz);
    const peak = Math.max(floor, ...nearby);
    pen.dot(colour("red"), chatter_hz, peak, 5);
    pen.label(colour("red"), `Chatter, ${figure(chatter_hz, "Hz")}`, chatter_hz, peak);
  };
  const data = [hz, amplitude.map((value) => Math.max(value, floor))];
  spectrum.draw(data, { x: [0, hz.at(-1)], y: [floor, spectrumTop], mark });
}

export function showLobes(heard, state) {
  byId("lobes").hidden = !heard?.rpm.length;
  if (byId("lobes").hidden) return;
  const { rpm, limit_mm, depth_mm } = heard;
  const x = [rpm[0], rpm.at(-1)];
  const mark = (pen) => {
    if (!(state?.rpm >= x[0] && state.rpm <= x[1])) return;
    pen.dot(colour("text"), state.rpm, depth_mm, 7);
    pen.dot(colour(POINT_COLOURS[state.state] ?? "panel"), state.rpm, depth_mm, 5);
    pen.label(colour("text"), figure(depth_mm, "mm", 2), state.rpm, depth_mm);
  };
  // Where the limits were cut off, the top of the chart is there too: it is no boundary.
  const highest = Math.max(...limit_mm);
  const isCutOff = limit_mm.filter((limit) => limit === highest).length > 2 && highest > depth_mm;
  const top = isCutOff ? highest : 1.25 * Math.max(highest, depth_mm);
  lobes.draw([rpm, limit_mm], { x, y: [0, top], mark });
}
