// How a sitting has ended, and what can follow.

import { command, get, post, profilePath } from "../api.js";
import { button, card, hint, html, notice, row, titled, toast } from "../dom.js";

export const VERDICT_TONES = { good: "good", weak: "warn", unverified: "warn", unusable: "bad", damaged: "bad" };

function reportNode(node) {
  if (typeof node === "string") return node;
  if (node.tag === "img") return html("img", { src: node.src, alt: node.alt });
  const element = html(node.tag === "h2" ? "h3" : node.tag, {}, node.children.map(reportNode));
  return node.tag === "table" ? html("div", { class: "wide", tabindex: 0 }, element) : element;
}

/** It is fetched when it is opened. */
export function reportOf(profile) {
  const content = html("div", { class: "report" });
  const load = async () => {
    const nodes = await get(profilePath(profile, "report")).catch((error) => [error.message]);
    content.replaceChildren(...nodes.map(reportNode));
  };
  return html("details", { ontoggle: load }, html("summary", {}, "The latest report"), content);
}

function replayTable({ replays, attempts }) {
  const cells = (tag, texts) => html("tr", {}, texts.map((text) => html(tag, {}, String(text))));
  const rows = replays.map((each) =>
    cells("td", [each.sensitivity, `${each.caught} of ${attempts}`, each.false_activations]),
  );
  const table = html("table", {}, cells("th", ["Sensitivity", "Caught", "False"]), rows);
  return html("details", {}, html("summary", {}, "At each sensitivity"), table);
}

function nextSteps(profile, ending, start) {
  const { verdict, practice, gesture, switch_follows: other, offers_everyday: offersEveryday } = ending;
  const turnOn = async () => {
    await command(gesture, true);
    await post("activity/close");
    toast(`${titled(gesture)} is on.`);
  };
  const lead =
    (gesture && button(`Turn ${titled(gesture).toLowerCase()} on`, turnOn, { class: "primary" })) ||
    (verdict === "unusable" && button("Try a gesture", () => start({ kind: "gestures" }), { class: "primary" }));
  const best = practice?.recommended_sensitivity;
  const setBest = async () => {
    await command("sensitivity", best);
    toast(`The sensitivity is now ${best}.`);
  };
  const takeOver = async () => {
    await post(profilePath(profile, "use"));
    await post("activity/close");
    toast(`The switch now follows ${profile}.`);
  };
  return [
    other && hint(`The switch still follows ${other}.`),
    offersEveryday && hint("Five minutes of your ordinary day make false activations rarer."),
    row(
      lead,
      button("Done", () => post("activity/close"), { class: !lead && "primary" }),
      other && button(`Use ${profile} instead`, takeOver),
      offersEveryday && button("Record everyday life", () => start({ kind: "everyday", profile })),
      practice && best !== practice.sensitivity && button(`Set the sensitivity to ${best}`, setBest),
      practice && button("Train on these too", () => start({ kind: "learn_practice", profile })),
    ),
  ];
}

function headline({ verdict, error }) {
  if (verdict) return error ? "Not used: the earlier model stays" : `Verdict: ${titled(verdict)}`;
  return error ? "It did not finish" : "Finished";
}

export function outcome(activity, start) {
  const { ending, profile } = activity;
  const { verdict, meaning, lines, error, practice } = ending;
  const [first, ...others] = verdict ? [meaning, ...lines] : lines;
  // A model can be good in itself, and still be refused for missing more than the one before.
  const isMisleading = error && verdict !== "unusable";
  const element = card(
    headline(ending),
    hint(`Profile ${profile ?? "unknown"}, at ${new Date(1000 * activity.ended_ts).toLocaleTimeString()}`),
    error && notice("bad", error),
    first && !isMisleading && notice(VERDICT_TONES[verdict] ?? "idle", titled(first)),
    !isMisleading && others.map((line) => html("p", {}, line)),
    error && activity.can_resume && [
      hint("The finished blocks are kept."),
      button("Go on with it", () => start({ kind: "resume", profile }), { class: "primary" }),
    ],
    nextSteps(profile, ending, start),
    practice && replayTable(practice),
    ending.has_report && reportOf(profile),
  );
  element.classList.add("narrow");
  return { element };
}
