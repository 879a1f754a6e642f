"""Finds the installed Spark, and this package's jar for it."""

from __future__ import annotations

import importlib.util
import os
import re
from dataclasses import dataclass
from pathlib import Path

JARS = Path(__file__).parent / "jars"
COMMANDS_JAR = JARS / "spark-shivers-examples.jar"
PLUGIN_JAR = re.compile(r"spark-shivers-(?P<line>\d+\.\d+)_(?P<scala>\d+\.\d+)-.*\.jar")
_CORE_JAR = re.compile(r"spark-core_(?P<scala>\d+\.\d+)-(?P<version>(?P<line>\d+\.\d+).*)\.jar")


class UnusableError(Exception):
    """The plugin cannot be loaded here. The message has the cause and the fix."""


@dataclass(frozen=True)
class Spark:
    """The Spark that PySpark launches."""

    home: Path
    version: str
    line: str
    scala: str

    @staticmethod
    def installed() -> Spark:
        """Reads the version from Spark's jars, since SPARK_HOME may be another than PySpark's."""
        home = _home()
        for jar in home.glob("jars/spark-core_*.jar"):
            if name := _CORE_JAR.fullmatch(jar.name):
                return Spark(home, name["version"], name["line"], name["scala"])
        raise UnusableError(
            f"{home} holds no Spark; install pyspark (pyspark-client is not enough), "
            "or correct SPARK_HOME."
        )

    def plugin_jar(self) -> Path:
        """Returns the plugin's jar for this Spark."""
        jars = {
            (name["line"], name["scala"]): jar
            for jar in sorted(JARS.glob("*.jar"))
            if (name := PLUGIN_JAR.fullmatch(jar.name))
        }
        if (self.line, self.scala) not in jars:
            offered = ", ".join(f"{line} (Scala {scala})" for line, scala in jars)
            raise UnusableError(
                f"this is Spark {self.version} with Scala {self.scala}, and the package has "
                f"jars for Spark {offered or 'of no version'}; install one of those, as in: "
                "pip install 'pyspark==4.1.*'"
            )
        return jars[self.line, self.scala]


def _home() -> Path:
    if os.environ.get("SPARK_HOME"):
        return Path(os.environ["SPARK_HOME"])
    package = importlib.util.find_spec("pyspark")
    if package is None or package.origin is None:
        raise UnusableError("PySpark is not installed; run: pip install 'pyspark==4.1.*'")
    return Path(package.origin).parent
