// The demo's controls.

import { byId, write } from "./dom.js";
import { figure } from "./words.js";

const SETTLE_MS = 1000; // a view that was already on its way must not undo the visitor's change

const form = byId("controls");
const { depth_mm, rpm, auto, depth_shown, rpm_shown, auto_shown } = form.elements;
let shown = null;
let heldUntil = 0;

function label() {
  write(depth_shown, figure(shown.depth_mm, "mm", 2));
  write(rpm_shown, figure(shown.rpm, "rpm"));
  write(auto_shown, shown.auto ? "on" : "off");
}

// Only the control that moved is read, since a slider rounds its value to its own steps.
form.addEventListener("input", ({ target }) => {
  heldUntil = Infinity;
  shown[target.name] = target === auto ? auto.checked : target.valueAsNumber;
  label();
});

// A slider that is dragged back to where it was ends with no `change`.
for (const ending of ["change", "pointerup"]) {
  form.addEventListener(ending, () => (heldUntil = performance.now() + SETTLE_MS));
}

form.addEventListener("change", () => {
  // If it fails, the next view puts the controls back, or says that the server is gone.
  fetch("controls", { method: "PUT", body: JSON.stringify(shown) }).catch(() => {});
});

export function showControls(controls) {
  form.hidden = !controls;
  if (!controls || performance.now() < heldUntil) return;
  shown = { ...controls.settings };
  [depth_mm.min, depth_mm.max] = controls.depth_range_mm;
  [rpm.min, rpm.max] = controls.rpm_range;
  depth_mm.value = shown.depth_mm;
  rpm.value = shown.rpm;
  auto.checked = shown.auto;
  label();
}
