// Turning gestures on, finding their pace, and the guided check.

import { command } from "../api.js";
import { action, button, card, choice, hint, html, refill, setText, titled } from "../dom.js";
import { startSitting, withSitting } from "./sitting.js";

const SHOWN_SECONDS = 6;
// The daemon's answer takes a moment, and until then a switch keeps what the hand has set.
const SETTLE_MS = 1000;
const LANES = { clench: "Clenches", blink: "Blinks" };
const ADVICE = {
  triple_clench: "The best to start with.",
  quadruple_blink: "If clenching is hard.",
  double_clench: "Quicker, but fires by mistake more often.",
  triple_blink: "Ordinary blinking fires it several times an hour.",
};

function toggle(name, instruction) {
  let touchedAt = 0;
  const input = html("input", { type: "checkbox", role: "switch", oninput: () => (touchedAt = Date.now()) });
  input.addEventListener("change", () => action(() => command(name, input.checked))());
  const element = choice(input, titled(name), instruction);

  function update(daemon) {
    const whyNot = daemon?.unseen_gestures[name];
    const isOn = Boolean(daemon?.gestures.includes(name));
    setText(element.querySelector("small"), whyNot ?? `${instruction} ${ADVICE[name]}`);
    input.disabled = !daemon || Boolean(whyNot && !isOn);
    if (Date.now() - touchedAt > SETTLE_MS) input.checked = isOn;
  }

  return { element, update };
}

/** Each pulse is a dot that drifts to the left, so an even pace shows as even gaps. */
function pulseLanes(about) {
  const lanes = Object.entries(LANES).map(([movement, title]) => {
    const track = html("div", { class: "track", role: "img" });
    return { movement, title, track, element: html("div", {}, html("small", {}, title), track) };
  });
  const last = html("p", { class: "caught", role: "status" });

  function update({ daemon, moment }) {
    const isOn = (movement) => daemon?.gestures.some((name) => about.gestures[name].movement === movement);
    for (const { movement, title, track, element } of lanes) {
      const own = (daemon?.pulses ?? []).filter((pulse) => pulse.movement === movement);
      const ages = own.map((pulse) => (moment - pulse.moment) / SHOWN_SECONDS).filter((age) => age < 1);
      const dots = ages.map(() => html("i"));
      dots.forEach((dot, index) => dot.style.setProperty("--age", ages[index]));
      track.replaceChildren(...dots);
      track.setAttribute("aria-label", `${title} in the last seconds: ${dots.length}`);
      element.hidden = !isOn(movement);
    }
    const latest = daemon?.activations.findLast((each) => each.is_gesture);
    const isFresh = latest && moment - latest.moment < SHOWN_SECONDS;
    const idle = daemon?.gestures.length ? (daemon.reason ?? "Try it now.") : "Turn a gesture on to see it here.";
    refill(last, [isFresh && latest.id, idle], () => (isFresh ? html("b", {}, `✓ ${titled(latest.task)}`) : idle));
  }

  return { element: html("div", {}, lanes.map((lane) => lane.element), last), update };
}

function gesturesForm(about) {
  const toggles = Object.entries(about.gestures).map(([name, { instruction }]) => toggle(name, instruction));
  const pulses = pulseLanes(about);
  const element = html(
    "div",
    { class: "columns" },
    html(
      "div",
      {},
      card("Find the pace", pulses.element, hint("Keep still for a second before and after.")),
      card(
        "Which are on",
        hint("These are movements of the jaw and the eyes, not thought. They need no calibration."),
        toggles.map((each) => each.element),
      ),
    ),
    card(
      "Which one suits you?",
      hint("Two minutes. You try each gesture three times, then talk, chew and blink. Nothing fires meanwhile."),
      button("Start the check", () => startSitting({ kind: "gestures" }), { class: "primary" }),
    ),
  );

  function update(snapshot) {
    for (const each of toggles) each.update(snapshot.daemon);
    pulses.update(snapshot);
  }

  return { element, update };
}

export const gesturesView = (about) => withSitting("gestures", about, () => gesturesForm(about));
