"""The ``spark-shivers`` command, which runs the examples' jar on PySpark's own Spark."""

from __future__ import annotations

import os
import subprocess
import sys

from spark_shivers import _settings
from spark_shivers._jars import COMMANDS_JAR, Spark, UnusableError

_LOGGING = "-Dlog4j2.configurationFile=classpath:io/shivers/examples/log4j2.properties"
_JAVA_OPTIONS = "spark.driver.extraJavaOptions"


def main() -> int:
    """Runs the command line, and returns its exit status."""
    arguments = sys.argv[1:] or ["--help"]
    try:
        spark = Spark.installed()
        if arguments == ["jar"]:
            print(spark.plugin_jar())
            return 0
        command = _spark_submit(spark, arguments)
    except UnusableError as cause:
        print(f"error: {cause}", file=sys.stderr)
        return 1
    try:
        return subprocess.call(command, env={**os.environ, "SPARK_HOME": str(spark.home)})
    except KeyboardInterrupt:
        return 130


def _spark_submit(spark: Spark, arguments: list[str]) -> list[str]:
    settings = _settings.at_launch(spark, arguments)
    settings |= _settings.with_plugin(spark, settings)
    settings[_settings.DRIVER_CLASS_PATH] = _settings.appended(
        settings.get(_settings.DRIVER_CLASS_PATH),
        os.pathsep,
        str(COMMANDS_JAR),
        str(spark.plugin_jar()),
    )
    settings[_JAVA_OPTIONS] = f"{_LOGGING} {settings.get(_JAVA_OPTIONS, '')}"
    return [
        str(spark.home / "bin" / ("spark-submit.cmd" if os.name == "nt" else "spark-submit")),
        *(f"--conf={key}={value}" for key, value in settings.items() if key.startswith("spark.")),
        "--class=io.shivers.examples.Tools",
        COMMANDS_JAR.as_uri(),
        *_settings.replaced(arguments, settings),
    ]
