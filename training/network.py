"""One hidden layer of log-sigmoid units, evolved by a genetic algorithm (Chai and others, 2012)."""

from typing import NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from edge.base.arrays import Array

POPULATION, CROSSOVER_CHANCE, MUTATION_CHANCE = 50, 0.8, 0.1
MAX_WEIGHT = 20.0
# Evolution ends early once this many generations have lowered the error by less than this share.
PATIENCE_GENERATIONS, MIN_PROGRESS = 100, 0.01
MAX_FRAMES = 500


class Layers(NamedTuple):
    hidden_weights: Array
    hidden_biases: Array
    output_weights: Array
    output_biases: Array

    def __call__(self, inputs: Array) -> Array:
        """Shape (..., labels, frames) from (features, frames). Leading axes are a population."""
        hidden = _log_sigmoid(self.hidden_weights @ inputs + self.hidden_biases)
        return _log_sigmoid(self.output_weights @ hidden + self.output_biases)


def _log_sigmoid(values: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * values)


class GeneticNetwork(ClassifierMixin, BaseEstimator):
    """One output a label. The fitness falls with the squared error, in which every label weighs the same."""

    def __init__(self, hidden_units: int = 8, generations: int = 2000) -> None:
        self.hidden_units = hidden_units
        self.generations = generations

    def fit(self, features: Array, classes: Array) -> Self:
        self.classes_ = np.unique(classes)
        count, random = len(self.classes_), np.random.default_rng(0)
        groups = [np.flatnonzero(classes == number) for number in self.classes_]
        size = min(MAX_FRAMES // count, max(map(len, groups)))
        rows = np.concatenate([group[np.arange(size) * len(group) // size] for group in groups])
        # Around their mean, a change of one weight does not also shift the unit's threshold.
        centre = features[rows].mean(axis=0)
        inputs = np.ascontiguousarray((features[rows] - centre).T, dtype=np.float32)
        targets = (classes[rows] == self.classes_[:, None]).astype(np.float32)
        shapes = [
            (self.hidden_units, len(inputs)),
            (self.hidden_units, 1),
            (count, self.hidden_units),
            (count, 1),
        ]
        ends = np.cumsum([height * width for height, width in shapes])

        def layers(genes: Array) -> Layers:
            parts = np.split(genes.astype(np.float32), ends[:-1], axis=-1)
            return Layers(*(p.reshape(*genes.shape[:-1], *s) for p, s in zip(parts, shapes, strict=True)))

        population, history = random.normal(size=(POPULATION, ends[-1])), []
        for _ in range(self.generations):
            errors = np.square(layers(population)(inputs) - targets).mean(axis=(1, 2), dtype=float)
            best = population[errors.argmin()]
            history.append(errors.min())
            earlier = history[-1 - PATIENCE_GENERATIONS] if len(history) > PATIENCE_GENERATIONS else np.inf
            if history[-1] > (1 - MIN_PROGRESS) * earlier - 1e-4:
                break
            population = np.vstack([best, _offspring(population, errors, random)])
        found = layers(best)
        shift = (found.hidden_weights @ centre[:, None]).astype(np.float32)
        self.layers_ = found._replace(hidden_biases=found.hidden_biases - shift)
        return self

    def decision_function(self, features: Array) -> Array:
        """Shape (frames, labels), each 0 to 1."""
        return self.layers_(features.T).T


def _offspring(population: Array, errors: Array, random: np.random.Generator) -> Array:
    """A roulette wheel picks the parents; a child blends them, and some of its genes mutate."""
    count = len(population) - 1
    # Counted from the middle of the field, since raw fitnesses are too alike for a wheel to tell apart.
    fitness = np.maximum(np.median(errors) - errors, 0) + 1e-12
    mothers, fathers = population[random.choice(len(population), (2, count), p=fitness / fitness.sum())]
    blend = random.uniform(-0.25, 1.25, mothers.shape) * (random.random((count, 1)) < CROSSOVER_CHANCE)
    mutation = random.normal(size=mothers.shape) * (random.random(mothers.shape) < MUTATION_CHANCE)
    return (mothers + blend * (fathers - mothers) + mutation).clip(-MAX_WEIGHT, MAX_WEIGHT)
