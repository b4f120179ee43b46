"""Spreading an evaluation over the cores, and gathering it into what `--json` prints."""

from collections.abc import Callable, Sequence
from typing import Any

from joblib import Parallel, cpu_count, delayed

from edge.errors import EdgeError
from edge.recipes.recipe import DEFAULT_RECIPE, Recipe, load_recipe, recipe_names
from training.auto import AUTO, check_named
from training.evaluation import protocols, t_tests
from training.evaluation.analyses import ACCURACY_ANALYSES, Analyst
from training.evaluation.people import Person
from training.evaluation.protocols import PEOPLE, Figures

T_TEST = "t_test"
ANALYSES = (*ACCURACY_ANALYSES, T_TEST)


def _attempt(job: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    try:
        return job(*arguments)
    except EdgeError as error:
        return error


def _analyse(person: Person, recipe: Recipe, names: Sequence[str]) -> dict[str, Any]:
    analyst = Analyst(person.blocks, recipe)
    return {
        name: t_tests.feature_means(analyst.view) if name == T_TEST else ACCURACY_ANALYSES[name][0](analyst)
        for name in names
    }


class Evaluation:
    """`show` is told what is being done, and the share of it that is."""

    def __init__(self, people: Sequence[Person], show: Callable[[str, float], None], jobs: int = 0) -> None:
        self._people, self._show, self._jobs = people, show, jobs or cpu_count()
        self._sites = people[0].blocks[0].sites
        self._notes: dict[str, None] = {}

    def run(self, recipes: Sequence[str], wanted: Sequence[str], analyses: Sequence[str]) -> dict[str, Any]:
        """With no recipe named, or no protocol `wanted`: all that the recordings allow."""
        rate_hz = min(block.rate_hz for person in self._people for block in person.blocks)
        for name in recipes:
            check_named(name, rate_hz, self._sites)
        if not recipes:
            refusals = {name: _attempt(check_named, (name, rate_hz, self._sites)) for name in recipe_names()}
            self._notes |= {str(refusal): None for refusal in refusals.values() if refusal}
            recipes = [name for name, refusal in refusals.items() if not refusal]
        results, analysed = [], []
        for name in recipes:
            title = name if name == AUTO else load_recipe(name).name
            found = self._protocols(name, title, wanted or protocols.PROTOCOLS)
            for protocol in wanted or ("blocked",):
                if not found.get(protocol):
                    self._notes[f"With {title}, protocol {protocol} needs {protocols.NEEDS[protocol]}."] = (
                        None
                    )
            results += [
                {"recipe": title, "protocol": protocol} | protocols.summarise(people)
                for protocol, people in found.items()
                if people
            ]
            if analyses:
                analysed += self._analyses(load_recipe(DEFAULT_RECIPE if name == AUTO else name), analyses)
        if not results:
            raise EdgeError(f"Nothing could be evaluated. {' '.join(list(self._notes)[:3])}")
        return {
            "channels": self._sites,
            "people": [person.name for person in self._people],
            "results": results,
            "analyses": analysed,
            "notes": list(self._notes),
        }

    def _map(self, title: str, job: Callable[..., Any], calls: Sequence[Sequence[Any]]) -> list[Any]:
        """A call that is refused gives None, and a note."""
        self._show(title, 0)
        workers, outcomes = Parallel(min(self._jobs, len(calls)), return_as="generator"), []
        for outcome in workers(delayed(_attempt)(job, arguments) for arguments in calls):
            if isinstance(outcome, EdgeError):
                self._notes[f"Left out of {title}: {outcome}"] = None
            outcomes.append(None if isinstance(outcome, EdgeError) else outcome)
            self._show(title, len(outcomes) / len(calls))
        return outcomes

    def _protocols(self, name: str, title: str, wanted: Sequence[str]) -> dict[str, list[Figures]]:
        found = {}
        if within := [protocol for protocol in wanted if protocol != PEOPLE]:
            each = self._map(title, protocols.evaluate_person, [(p, name, within) for p in self._people])
            found = {key: [person[key] for person in each if person and key in person] for key in within}
        if PEOPLE in wanted and name != AUTO and len(self._people) >= protocols.MIN_PEOPLE:
            recipe = load_recipe(name)
            real = self._strangers(f"{title}, across people", recipe, [p.blocks for p in self._people])
            sham = self._strangers(f"{title}, control", recipe, [p.control() for p in self._people])
            found[PEOPLE] = [
                {"person": person, "control": sham.get(person, {}).get("balanced_accuracy")} | figures
                for person, figures in real.items()
            ]
        return found

    def _strangers(self, title: str, recipe: Recipe, blocks: Sequence[Any]) -> dict[str, Figures]:
        framed = self._map(f"{title}, framing", protocols.standardised, [(own, recipe) for own in blocks])
        usable = [(p.name, frames) for p, frames in zip(self._people, framed, strict=True) if frames]
        usable = [(name, frames) for name, frames in usable if frames.labels == usable[0][1].labels]
        if len(usable) < protocols.MIN_PEOPLE:
            return {}
        names, people = zip(*usable, strict=True)
        calls = [(recipe, self._sites, people, n) for n in range(min(protocols.PEOPLE_FOLDS, len(people)))]
        folds = filter(None, self._map(title, protocols.evaluate_strangers, calls))
        return {names[n]: figures for n, figures in sorted(pair for fold in folds for pair in fold.items())}

    def _analyses(self, recipe: Recipe, names: Sequence[str]) -> list[dict[str, Any]]:
        calls = [(person, recipe, names) for person in self._people]
        each = list(filter(None, self._map(f"{recipe.name}, analyses", _analyse, calls)))
        found = []
        for name in names:
            people = [person[name] for person in each]
            if name == T_TEST:
                rows, need = t_tests.paired_tests(people), f"{t_tests.MIN_PEOPLE} or more people"
            else:
                settings, need = (
                    dict.fromkeys(key for person in people for key in person),
                    "features of one site",
                )
                rows = [
                    {"setting": k} | protocols.with_interval([p.get(k) for p in people]) for k in settings
                ]
            if name == "channels":
                rows.sort(key=lambda row: -row["mean"])
            if rows:
                found.append({"recipe": recipe.name, "analysis": name, "rows": rows})
            else:
                self._notes[f"Analysis {name} of {recipe.name} is left out: it needs {need}."] = None
        return found
