// One machine's page.

import { byId, element, writeAll } from "./dom.js";
import { running, showOperations } from "./operations.js";
import { showLobes, showSpectrum, showTrace } from "./signal.js";
import { showTimeline } from "./timeline.js";
import {
  advice, eventTone, figure, isCorrected, sentence, severity, speedDoubt, teeth, verdict,
} from "./words.js";

const MODES = { auto: "Auto: Stillcut sets the speed", advise: "Advise: you set the speed" };

let listedEvents = "";

function eventItem({ time, source, kind, message }) {
  const item = element("li", "", eventTone(kind));
  const when = new Date(time * 1000);
  const clock = when.toLocaleTimeString("en-GB");
  const isToday = when.toDateString() === new Date().toDateString();
  const day = isToday ? "" : when.toLocaleDateString(undefined, { day: "numeric", month: "short" });
  const text = source && source !== "monitor" ? `${source}: ${message}` : message;
  item.append(element("time", `${day} ${clock}`.trim()), element("span", sentence(text)));
  return item;
}

function showEvents(events) {
  const listing = JSON.stringify([events, new Date().toDateString()]);
  if (listing !== listedEvents) byId("events").replaceChildren(...events.map(eventItem));
  listedEvents = listing;
}

export function showMachine(machine, detail, now_s) {
  const { state } = machine;
  const timeline = detail.timeline.map(([time, state, probability, vibration, rpm, override]) => (
    { time: time - now_s, state, probability, vibration, rpm, override }
  ));
  const spans = detail.spans.map(({ name, from_s, to_s }) => (
    { name, from: from_s - now_s, to: to_s - now_s }
  ));
  const operation = running(detail.operations, state);
  const isStopped = state?.operation === null;
  const { tone, word, remark } = verdict(machine);
  const { action, reason, urgent = false } = advice(machine, detail.events, operation);
  byId("tile").dataset.tone = tone;
  byId("machine").classList.toggle("absent", !state);
  byId("advice").classList.toggle("urgent", urgent);
  byId("severity").hidden = !severity(state);
  byId("severity-bar").style.setProperty("--level", state?.severity ?? 0);
  writeAll({
    word,
    remark: state && isCorrected(state, timeline) ? "Corrected by the change of speed" : remark,
    "severity-text": severity(state),
    tool: state?.tool_name ?? "",
    rpm: figure(isStopped ? 0 : state?.rpm),
    "speed-doubt": speedDoubt(state),
    teeth: teeth(state),
    override: state ? figure(state.spindle_override_pct, "%") : "",
    programmed: state && !isStopped ? `of ${figure(state.programmed_rpm, "rpm")}` : "",
    mode: MODES[state?.mode] ?? "",
    action,
    reason,
    rate: figure(state?.sample_rate_hz, "Hz"),
    lost: figure(state?.lost_samples),
    latency: figure(state?.latency_ms, "ms"),
  });
  showEvents(detail.events);
  showTimeline(timeline, spans);
  showTrace(detail.trace);
  showSpectrum(detail.spectrum);
  showLobes(detail.lobes, state);
  showOperations(detail.operations, state);
}
