"""Runs the jar's comparison on a query that Python makes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable

from spark_shivers._status import is_connect, jvm_class, jvm_status, status

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


@dataclass(frozen=True)
class Cost:
    """The medians of one side's timed runs. CPU time leaves out that of Python workers."""

    seconds: float
    cpu_seconds: float
    shuffled_bytes: int
    spilled_bytes: int


class Comparison:
    """How one query fared on stock Spark and with the plugin. It prints as the report."""

    def __init__(self, result: Any) -> None:
        self.same: bool = result.same()
        """Whether the rows are the same, and under ORDER BY their order too, apart from ties."""
        self.verdict: str = result.verdict()
        """One of "same", "ties", "random" and "different"."""
        self.stock_differs_from_itself: bool = result.stockDiffersFromItself()
        self.differing_rows: list[str] = _strings(result.differingRows())
        self.nodes: list[str] = _strings(result.nodes())
        """The plugin's nodes in the plan that ran."""
        self.stock: Cost = _cost(result.stock())
        self.shivers: Cost = _cost(result.shivers())
        self._text: str = result.toString()
        self._html: str = result.toHtml()

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._html


def compare(
    spark: SparkSession, query: str | Callable[[], DataFrame], *, rounds: int = 3
) -> Comparison:
    """Runs a query on stock Spark and with the plugin, and compares the results on the cluster.

    ``query`` is SQL text, or a function that makes the DataFrame. It runs five times to compare,
    and twice more in each of the timed ``rounds``. Nothing is written, and the session's settings
    are put back.
    """
    if not isinstance(query, str) and not callable(query):
        raise TypeError("query must be SQL text, or a function such as lambda: df.orderBy('ts')")
    if is_connect(spark):
        raise RuntimeError(
            "compare needs the driver's JVM, which a Spark Connect client lacks; "
            "run it in a classic session, or with the command spark-shivers compare"
        )
    found = jvm_status(spark)
    if found is None or not found.isLoaded():
        raise RuntimeError(f"compare needs this release of the plugin. {status(spark)}")

    trials = jvm_class(spark._jvm, "io.shivers.spark.compare.Trial")
    session = spark._jsparkSession
    trial = trials(session, rounds)
    try:
        while trial.startRun():
            trial.finishRun(
                trials.query(session, query) if isinstance(query, str) else _in_jvm(query())
            )
        return Comparison(trial.result())
    finally:
        trial.close()


def _in_jvm(frame: object) -> Any:
    if not hasattr(frame, "_jdf"):
        raise TypeError(
            f"the function returned a {type(frame).__module__}.{type(frame).__name__}; return a "
            "pyspark.sql.DataFrame, before any action. Of pandas-on-Spark, return to_spark()."
        )
    return frame._jdf


def _cost(cost: Any) -> Cost:
    return Cost(cost.seconds(), cost.cpuSeconds(), cost.shuffledBytes(), cost.spilledBytes())


def _strings(items: Any) -> list[str]:
    return list(items.toArray())
