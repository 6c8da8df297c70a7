// A card for each machine. They stay in the order of their names, so that each keeps its place.

import { byId, element, write } from "./dom.js";
import { figure, severity, verdict } from "./words.js";

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const MOST_URGENT_FIRST = ["Chatter", "Offline", "No data", "Unknown", "Moving", "Stable", "Idle"];
const FEW_MACHINES = 12; // up to this many, the cards grow to be read from afar

let cards = new Map();

function newCard(name) {
  const card = element("a", "", "card");
  card.href = `#${new URLSearchParams({ machine: name })}`;
  card.title = name;
  card.append(element("b", name), element("strong"), element("span"));
  return card;
}

function footnote({ state }) {
  if (state.activity === "gave_up") return "No quiet speed found";
  if (state.operation === null) return "The spindle stands";
  const speed = `${figure(state.rpm, "rpm")} · ${figure(state.spindle_override_pct, "%")}`;
  const advised = state.mode === "advise" && state.advice;
  return [state.tool_name, severity(state) || advised || speed].filter(Boolean).join(" · ");
}

export function showOverview(machines) {
  const names = machines.map(({ name }) => name).sort(byName);
  if (names.length !== cards.size || !names.every((name) => cards.has(name))) {
    cards = new Map(names.map((name) => [name, newCard(name)]));
    byId("overview").replaceChildren(...cards.values());
  }
  byId("overview").classList.toggle("few", names.length <= FEW_MACHINES);
  for (const machine of machines) {
    const card = cards.get(machine.name);
    const { tone, word, remark } = verdict(machine);
    card.dataset.tone = tone;
    write(card.children[1], word);
    write(card.children[2], machine.state ? footnote(machine) : remark);
  }
}

export function tally(machines) {
  const words = machines.map((machine) => verdict(machine).word);
  return MOST_URGENT_FIRST.filter((word) => words.includes(word))
    .map((word) => `${words.filter((each) => each === word).length} ${word.toLowerCase()}`)
    .join(" · ");
}
