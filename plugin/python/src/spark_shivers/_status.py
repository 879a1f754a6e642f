"""Tells whether the plugin is really on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

SERVER_NEEDS_THE_JAR = (
    "this is a Spark Connect client, and the plugin runs in the server; start the server with "
    "the plugin's jar in --jars, and --conf spark.plugins=io.shivers.spark.ShiversPlugin."
)


@dataclass(frozen=True, repr=False)
class Status:
    """Is true if the plugin is on. Its text says so, or gives the cause and the fix."""

    on: bool
    message: str

    def __bool__(self) -> bool:
        return self.on

    def __repr__(self) -> str:
        return self.message


def status(spark: SparkSession) -> Status:
    """Returns whether the session's next query will use the plugin, and if not, why."""
    found = jvm_status(spark)
    if found is not None:
        return Status(found.isOn(), found.toString())
    # Without the JVM's own word, only a plan can tell.
    plan = spark.sql("EXPLAIN SELECT * FROM range(2) SORT BY -id").collect()[0][0]
    if "ShiversSort" in plan:
        return Status(True, "Spark Shivers is on.")
    if "[Shivers: " in plan:
        reason = plan.partition("[Shivers: ")[2].partition("]")[0]
        return Status(False, f"Spark Shivers is loaded, but a query {reason}.")
    if is_connect(spark):
        return Status(False, f"Spark Shivers is off: {SERVER_NEEDS_THE_JAR}")
    return Status(
        False,
        "Spark Shivers is off, because the JVM and this session were started without it. Call "
        "spark.stop(), and then spark_shivers.configure(builder).getOrCreate(). "
        "On Spark 3.5, restart Python first.",
    )


def is_connect(spark: SparkSession) -> bool:
    """Returns whether the session is a Spark Connect client, and so has no JVM."""
    return type(spark).__module__.startswith("pyspark.sql.connect")


def jvm_status(spark: SparkSession) -> Any:
    """Returns the jar's own status, or None if the jar is out of reach."""
    shivers = None if is_connect(spark) else jvm_class(spark._jvm, "io.shivers.spark.Shivers")
    return None if shivers is None else shivers.status(spark._jsparkSession)


def jvm_class(jvm: Any, name: str) -> Any:
    """Returns a class of the JVM, or None. Py4J takes any unknown name for a package."""
    found = getattr(jvm, name)
    return found if type(found).__name__ == "JavaClass" else None
