"""The public interface between a searcher and the problem."""

from numpy.random import Generator
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.schema import Problem
from designopt.search.scorer import Scorer
from designopt.search.space.space import Space


class Search:
    """What a searcher works with. A searcher is a function `(search, **settings)`.

    A design is a row of levels, one per function that is not an interrupt, in file order. Smaller
    is more urgent, and only the order matters.

    Methods take one design or an array of them, and return arrays. The best
    design scored is kept, so a searcher returns nothing; it may loop for ever, as `score` ends it
    when the budget is spent. `optimize` makes the `Search`.

    Example:
        >>> import designopt
        >>> def hill_climbing(search):
        ...     while True:
        ...         search.score(search.mutate(search.best))
        >>> problem = designopt.load(designopt.example("martens-1"))
        >>> designopt.optimize(problem, searcher=hill_climbing, evaluations=500).evaluations
        500
    """

    def __init__(self, space: Space, scorer: Scorer) -> None:
        self._space, self._scorer = space, scorer
        self._from_file, self._to_file = space.encoding.from_file, space.encoding.to_file

    @property
    def problem(self) -> Problem:
        return self._space.problem

    @property
    def size(self) -> int:
        """The number of functions, less any interrupts, which are no part of a design."""
        return self._space.size

    @property
    def levels(self) -> int:
        """The most levels that a design may use."""
        return self._space.levels

    @property
    def rng(self) -> Generator:
        """The only random numbers that a searcher should use."""
        return self._space.rng

    @property
    def progress(self) -> float:
        """The fraction of the budget that is spent."""
        return self._scorer.progress

    @property
    def best(self) -> Ints:
        """The best design so far. There is a valid one from the start."""
        return self._to_file(self._scorer.best)

    def score(self, designs: ArrayLike) -> Floats:
        """Lower is better, and each design costs one evaluation.

        A feasible design scores its objective. One that breaks a delay limit or is unstable scores
        over 1e150, and less the closer it comes. One that breaks a structural rule scores infinity.
        """
        return self._scorer.score(self._from_file(designs))

    def mutate(self, designs: ArrayLike) -> Ints:
        """A random valid neighbour of each design, or the design itself if it has none."""
        return self._to_file(self._space.mutate(self._from_file(designs)))

    def repair(self, designs: ArrayLike) -> Ints:
        """A valid design near each one; `best` where none is found."""
        return self._to_file(self._space.repair(self._from_file(designs), self._scorer.best))

    def starts(self, count: int) -> Ints:
        """Promising valid designs: the index order, cut into levels at random places."""
        return self._to_file(self._space.starts(count, self._scorer.best))
