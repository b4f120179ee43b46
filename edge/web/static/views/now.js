// The state, whether it can fire, and the few controls of daily use.

import { command, stored } from "../api.js";
import { levelChart } from "../charts.js";
import { action, badge, button, card, choice, field, hint, html, refill, setText, titled } from "../dom.js";
import { isSoundOn, tones } from "../sound.js";
import { startSitting } from "./sitting.js";

const SOUND = "eeg-edge-sound";
const FRESH_SECONDS = 2;
// The daemon's answer takes a moment, and until then a control keeps what the hand has set.
const SETTLE_MS = 1000;
const STATES = new Map(
  Object.entries({
    rest: "Resting",
    uncertain: "Not sure",
    poor_signal: "Poor signal",
    not_worn: "Not worn",
    calibrating: "Calibrating",
    paused: "Paused",
    offline: "Headset off",
  }),
);

let announcedId;

export function announceActivations({ daemon, ts }) {
  const last = daemon?.activations.at(-1);
  if (!last || last.id === announcedId) return;
  announcedId = last.id;
  if (stored(SOUND) === "on" && ts - last.ts < FRESH_SECONDS) tones(660, 880, 1320);
}

function wayOn({ state, calibrated, gestures }) {
  if (["poor_signal", "not_worn"].includes(state)) return html("a", { href: "#fit" }, "Check the fit");
  if (state === "calibrating") return button("Cancel it", () => command("calibrate", "cancel"));
  if (calibrated || gestures.length) return null;
  return [html("a", { href: "#calibrate" }, "Calibrate"), " or ", html("a", { href: "#gestures" }, "use a gesture")];
}

/** With gestures alone there is no task to be unsure of, and one bad electrode is no obstacle. */
function stateText({ state, calibrated, can_fire: canFire }) {
  return !calibrated && canFire ? "Ready" : (STATES.get(state) ?? titled(state));
}

function hero() {
  const state = html("p", { class: "state", role: "status" });
  const readiness = html("div", { class: "readiness", role: "status" });
  const facts = html("ul", { class: "facts" });
  const element = html("section", { class: "card hero", "aria-label": "State" }, state, readiness, facts);

  function update({ daemon, trouble }) {
    setText(state, daemon ? stateText(daemon) : "Unknown");
    element.classList.toggle("active", Boolean(daemon) && !STATES.has(daemon.state));
    const reason = daemon ? daemon.reason : trouble;
    const problem = daemon?.problem !== reason && daemon?.problem;
    refill(readiness, [reason, problem, reason && daemon?.state], () => {
      const answer = html("b", {}, !daemon ? "No word from the switch" : reason ? "Cannot fire" : "Can fire");
      const details = [reason, problem].map((text) => text && html("p", {}, text));
      return [badge(reason ? "bad" : "good"), html("div", {}, answer, details, daemon && reason && wayOn(daemon))];
    });
    const texts = [
      daemon?.profile && `Profile: ${daemon.profile}`,
      daemon?.battery_percent != null && `Battery: ${Math.round(daemon.battery_percent)}%`,
      daemon?.worn && `Signal: ${daemon.signal}`,
      daemon?.left_out.length > 0 && `Without ${daemon.left_out.join(", ")}`,
      daemon?.gestures.length > 0 && daemon.gestures.map(titled).join(", "),
      daemon?.simulated && "Simulated wearer",
    ];
    refill(facts, texts, () => texts.map((text) => text && html("li", { class: "chip" }, text)));
  }

  return { element, update };
}

function activationItem({ id, task, ts, marked_wrong: isWrong, is_gesture: isGesture }) {
  const time = new Date(1000 * ts).toLocaleTimeString();
  const mark = () => command("wrong", id);
  return html(
    "li",
    {},
    html("span", {}, html("b", {}, titled(task)), html("small", {}, time)),
    isGesture && html("span", { class: "chip" }, "Gesture"),
    isWrong && button("Marked wrong: undo", () => command("wrong", `undo ${id}`)),
    !isGesture && !isWrong && button("That was wrong", mark, { "aria-label": `That was wrong: ${task} at ${time}` }),
  );
}

function activationList(activations) {
  if (!activations) return hint("Unknown.");
  if (!activations.length) return hint("None since the daemon started.");
  const learn = () => startSitting({ kind: "learn" });
  return [
    html("ul", { class: "list spread" }, [...activations].reverse().map(activationItem)),
    activations.some((each) => each.marked_wrong) && button("Learn from the wrong ones", learn, { class: "primary" }),
  ];
}

function controls() {
  let touchedAt = 0;
  const touch = () => (touchedAt = Date.now());
  const pause = html("input", { type: "checkbox", role: "switch", oninput: touch });
  const sensitivity = html("input", { type: "range", min: 0, max: 1, step: 0.05, oninput: touch });
  const value = html("b");
  const sound = html("input", { type: "checkbox", role: "switch", checked: stored(SOUND) === "on" });
  const soundButton = button("Turn the sound on", () => {});
  // Each change is sent, so a handler that skips presses while it is busy will not do.
  pause.addEventListener("change", () => action(() => command("paused", pause.checked))());
  sensitivity.addEventListener("change", () => action(() => command("sensitivity", sensitivity.value))());
  sensitivity.addEventListener("input", () => setText(value, sensitivity.value));
  sound.addEventListener("change", () => stored(SOUND, sound.checked ? "on" : "off"));
  const advice = hint("Higher catches fainter attempts at a task, and fires more often by mistake.");
  const forTasks = html("div", {}, field(["Sensitivity ", value], sensitivity), advice);
  const element = card(
    "Controls",
    choice(pause, "Pause", "Nothing fires until you turn this off."),
    choice(sound, "Sound on activation", "On this device, while the page is open."),
    soundButton,
    forTasks,
  );

  function update({ daemon }) {
    soundButton.hidden = !sound.checked || isSoundOn();
    forTasks.hidden = Boolean(daemon && !daemon.calibrated);
    pause.disabled = sensitivity.disabled = !daemon;
    if (!daemon) return setText(value, "");
    if (Date.now() - touchedAt < SETTLE_MS || sensitivity.matches(":active")) return;
    [pause.checked, sensitivity.value] = [daemon.paused, daemon.sensitivity];
    setText(value, String(daemon.sensitivity));
  }

  return { element, update };
}

export function nowView() {
  const [state, chart, knobs, activations] = [hero(), levelChart(), controls(), html("div")];
  const level = card("Level", chart.element, hint("How much the signal looks like the task. ▼ is an activation."));
  const element = html(
    "div",
    { class: "columns" },
    html("div", {}, state.element, level),
    html("div", {}, knobs.element, card("Last activations", activations)),
  );

  function update(snapshot) {
    const { daemon } = snapshot;
    state.update(snapshot);
    knobs.update(snapshot);
    level.hidden = Boolean(daemon && !daemon.calibrated);
    chart.update(snapshot, daemon?.labels.filter((label) => label !== "rest") ?? []);
    refill(activations, daemon?.activations ?? null, () => activationList(daemon?.activations));
  }

  return { element, update };
}
