// Asks the server for a view, shows it, and asks again.

import { showControls } from "./controls.js";
import { byId, writeAll } from "./dom.js";
import { showMachine } from "./machine.js";
import { showOverview, tally } from "./overview.js";
import { sentence, verdict } from "./words.js";

const PERIOD_MS = 200;
const PATIENCE_MS = 3000;
const RETRY_MS = 2000;

let last = { view: { machines: [], detail: null }, at: performance.now() };

async function fetchView() {
  const chosen = new URLSearchParams(location.hash.slice(1));
  const response = await fetch(`view?${chosen}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
  return response.json();
}

/** The last view, aged, with nothing left in it that passes for live. */
function withoutServer({ view, at }) {
  const gone_s = (performance.now() - at) / 1000;
  return {
    ...view,
    now_s: view.now_s + gone_s,
    trouble: "Stillcut does not answer: it has stopped, or the network is down. Trying again.",
    machines: view.machines.map(({ name, silent_s }) => (
      { name, presence: "offline", state: null, silent_s: silent_s && silent_s + gone_s }
    )),
  };
}

function show({ now_s, trouble, machines, detail, controls }) {
  const machine = detail && machines.find(({ name }) => name === detail.name);
  const visible = { trouble, machine, health: machine, overview: !machine };
  visible.back = machine && machines.length > 1;
  for (const [id, isVisible] of Object.entries(visible)) byId(id).hidden = !isVisible;
  writeAll({
    trouble: sentence(trouble ?? ""),
    heading: machine?.name ?? "All machines",
    tally: machine ? "" : tally(machines),
  });
  document.title = machine ? `${verdict(machine).word} · ${machine.name}` : "Stillcut";
  showControls(controls);
  if (machine) showMachine(machine, detail, now_s);
  else showOverview(machines);
}

async function refresh() {
  const view = await fetchView().catch(() => null);
  setTimeout(refresh, view ? PERIOD_MS : RETRY_MS);
  if (view) last = { view, at: performance.now() };
  show(view ?? withoutServer(last));
}

refresh();
