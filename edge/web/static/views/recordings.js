// A profile's recordings: which of them the model learns from, and deleting them.

import { get, post, profilePath } from "../api.js";
import { action, button, confirmed, hint, html, row } from "../dom.js";

const KINDS = {
  calibration: "Calibration",
  quick: "Quick calibration",
  practice: "Practice",
  everyday: "Everyday life",
  mistake: "Marked wrong",
};

function item({ name, kind, is_in_model: isInModel, is_set_aside: isSetAside }, change) {
  const named = (text, work) => button(text, work, { "aria-label": `${text} ${name}` });
  const remove = async () => {
    if (await confirmed("Delete this recording for good?", "Delete")) await change(name, "delete");
  };
  const use = isSetAside ? ", set aside" : isInModel ? ", in the model" : "";
  const isNeeded = kind === "calibration" && isInModel;
  const isLesson = ["everyday", "mistake"].includes(kind);
  return html(
    "li",
    {},
    html("span", {}, html("b", {}, KINDS[kind]), html("small", {}, name.slice(0, 10), use)),
    row(
      isSetAside && named("Bring back", () => change(name, "restore")),
      !isSetAside && isLesson && named("Set aside", () => change(name, "set_aside")),
      !isNeeded && named("Delete", remove),
    ),
  );
}

/** They are fetched when it is opened. */
export function recordingsOf(profile) {
  const [path, list] = [profilePath(profile, "recordings"), html("ul", { class: "list spread" })];
  const load = async () => list.replaceChildren(...(await get(path)).reverse().map((each) => item(each, change)));
  const change = (recording, what) => post(path, { recording, change: what }).finally(load);
  const note = hint("A change counts from the next time that the model learns.");
  return html("details", { ontoggle: action(load) }, html("summary", {}, "Recordings"), note, list);
}
