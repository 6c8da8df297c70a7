// What the page says about a machine.

// Chatter outlasts the move that cures it by the spindle's ramp, and a little ringing.
const RAMP_S = 10;

export function figure(value, unit = "", digits = 0) {
  return Number.isFinite(value) ? `${value.toFixed(digits)} ${unit}`.trim() : "–";
}

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function duration(seconds, digits = 0) {
  if (seconds < 120) return figure(seconds, "s", digits);
  return seconds < 7200 ? figure(seconds / 60, "min", digits) : figure(seconds / 3600, "h", digits);
}

/** A time in the cut, where tenths count. */
export const length = (seconds) => duration(seconds, 1);

/** The state tile: its tone, its one word, and a remark. */
export function verdict({ presence, silent_s, state }) {
  if (presence === "connecting") return { tone: "idle", word: "Waiting", remark: "Connecting" };
  if (presence !== "live") {
    const remark = silent_s === null ? "Nothing heard" : `Silent for ${duration(silent_s)}`;
    // Not "Stale", which from across the shop reads as "Stable".
    return { tone: "absent", word: presence === "stale" ? "No data" : "Offline", remark };
  }
  if (state.state === "unknown" && state.activity === "moving") {
    return { tone: "moving", word: "Moving", remark: "The spindle is changing speed" };
  }
  const remark = {
    idle: "The tool is not cutting",
    stable: "No chatter",
    chatter: state.chatter_hz ? `At ${figure(state.chatter_hz, "Hz")}` : "",
    unknown: "The cut cannot be judged now",
  }[state.state];
  return { tone: state.state, word: sentence(state.state), remark };
}

/** How bad the chatter is. An older monitor does not say. */
export function severity(state) {
  if (state?.state !== "chatter" || !state.severity_word) return "";
  return `${sentence(state.severity_word)}, ${figure(state.severity, "of 10", 1)}`;
}

/** In air no speed can be confirmed, and none needs to be. */
export function speedDoubt(state) {
  const isCutting = ["stable", "chatter"].includes(state?.state);
  return isCutting && state.rpm_confirmed === false ? "Speed unconfirmed" : "";
}

export function teeth(state) {
  return state?.teeth ? `· ${state.teeth} ${state.teeth === 1 ? "tooth" : "teeth"}` : "";
}

/** Whether this cut is stable now, having chattered at another override. */
export function isCorrected(state, timeline) {
  const last = timeline.findLast((row) => row.state === "chatter" || row.state === "idle");
  const before = timeline.findLast((row) => row.override !== state.spindle_override_pct);
  const endedWithMove = Math.abs(last?.time - before?.time) < RAMP_S;
  return state.state === "stable" && last?.state === "chatter" && endedWithMove;
}

function lacksTeeth(state, events) {
  const latest = events.find(({ kind }) => ["teeth_unknown", "advice"].includes(kind));
  return !state.teeth && latest?.kind === "teeth_unknown";
}

/** What to do, why, and whether it is up to the operator. `operation` is the running one's row. */
export function advice({ presence, state }, events, operation) {
  if (presence === "connecting") return { action: "–", reason: "" };
  if (!state) {
    return { action: "Watch the cut yourself", reason: "This page cannot see it", urgent: true };
  }
  // While the spindle stands there is nothing to command.
  const held = state.objection && state.operation !== null ? `No command is sent: ${state.objection}` : "";
  if (state.activity === "moving") {
    return { action: state.advice ?? "Changing the speed", reason: "Stillcut is doing this now" };
  }
  if (state.activity === "gave_up" && operation?.finding === "too_short") {
    return { action: "Try another S", reason: "It ends too soon to judge a new speed", urgent: true };
  }
  if (state.activity === "gave_up" && operation && operation.finding !== "no_speed_helps") {
    return { action: "No quiet speed was found", reason: "", urgent: true }; // the row lags a little
  }
  if (state.activity === "gave_up") {
    return { action: "Cut less deep", reason: "No speed in range was stable", urgent: true };
  }
  if (state.advice) {
    const when = state.state === "chatter" ? "Change" : "Before it chatters. Change";
    const feed = operation?.feeds_per_rev ? "The feed follows by itself" : `${when} the feed in proportion`;
    return { action: state.advice, reason: held || feed, urgent: true };
  }
  if (operation?.only_watched) {
    const action = state.state === "chatter" ? "Look at this tool yourself" : "Only watched";
    return { action, reason: sentence(operation.only_watched), urgent: state.state === "chatter" };
  }
  if (state.state === "chatter" && lacksTeeth(state, events)) {
    return { action: "No speed can be advised", reason: "The tooth count is not known", urgent: true };
  }
  if (state.state === "chatter") return { action: "Looking for a quiet speed", reason: held };
  if (state.state === "unknown") return { action: "None for now", reason: held };
  const outcome = events.find(({ kind }) => ["chatter", "cured", "resonance"].includes(kind));
  if (state.state === "stable" && outcome?.kind === "resonance") {
    return { action: "Check the surface", reason: "The cure struck a resonance", urgent: true };
  }
  return { action: state.state === "stable" ? "Keep this speed" : "Nothing to do", reason: held };
}

const EVENT_TONES = {
  alarm: [
    "chatter", "no_stable_speed", "spindle_not_following", "control_lost", "monitor_lost",
    "broker_lost", "daq_disconnected", "daq_silent", "reports_lost", "overload", "tooth_broken",
    "overspeed", "name_clash", "sensor_suspect", "cannot_judge", "daq_late", "daq_lumpy",
  ],
  relief: ["cured", "monitor_back", "control_connected", "daq_resumed", "storage_recovered"],
  routine: [
    "advice", "command", "command_applied", "overrides_restored", "broker_connected",
    "daq_connected", "daq_rate_ok", "tool_only_watched",
  ],
};

/** A kind that this page does not know is more likely a fault than not. */
export function eventTone(kind) {
  return Object.keys(EVENT_TONES).find((tone) => EVENT_TONES[tone].includes(kind)) ?? "warning";
}
