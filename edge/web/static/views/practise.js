// Choosing a practice, or neurofeedback.

import { button, card, field, hint, html, percent, refill, row, select, titled } from "../dom.js";
import { startSitting, withSitting } from "./sitting.js";

function practiseForm() {
  const attempts = select([2, 6, 10, 20].map((count) => [count, `${count}, about ${Math.ceil(0.8 * count)} min`]), 6);
  const label = html("select");
  const target = select([0.5, 0.6, 0.7, 0.8, 0.9].map((share) => [share, percent(share)]), 0.7);
  const minutes = select([1, 3, 5, 10].map((count) => [count, `${count} min`]), 3);
  const practise = () => startSitting({ kind: "practice", attempts: Number(attempts.value) });
  const giveFeedback = () => {
    const goal = { target: Number(target.value), minutes: Number(minutes.value) };
    return startSitting({ kind: "feedback", label: label.value, ...goal });
  };
  const forms = html(
    "div",
    { class: "columns" },
    card(
      "Try the switch",
      hint("Rest, and do your task when the tone asks for it. It counts what it catches, and suggests a sensitivity."),
      field("Attempts", attempts),
      button("Start practice", practise, { class: "primary" }),
      hint("Nothing fires in the house meanwhile."),
    ),
    card(
      "Neurofeedback",
      hint("Watch your level, and hold it above a target. A tone sounds when you get there."),
      row(field("Level of", label), field("Target", target), field("For", minutes)),
      button("Start neurofeedback", giveFeedback, { class: "primary" }),
      hint("Nothing fires in the house meanwhile."),
    ),
  );
  const first = card("There is no model yet", html("a", { href: "#calibrate" }, "Calibrate"), " first.");
  const element = html("div", {}, first, forms);

  function update({ daemon }) {
    first.hidden = !daemon || daemon.calibrated;
    forms.hidden = !first.hidden;
    if (!daemon) return;
    const options = () => [...daemon.labels].reverse().map((name) => html("option", { value: name }, titled(name)));
    refill(label, daemon.labels, options);
  }

  return { element, update };
}

export const practiseView = (about) => withSitting("practise", about, practiseForm);
