"""Adds the plugin to a user's settings, wherever spark-submit would find those."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from spark_shivers._jars import PLUGIN_JAR, Spark

PLUGIN = "io.shivers.spark.ShiversPlugin"
PLUGIN_KEYS = ("spark.plugins", "spark.plugins.defaultList")
JARS = "spark.jars"
DRIVER_CLASS_PATH = "spark.driver.extraClassPath"
_EXECUTOR_CLASS_PATH = "spark.executor.extraClassPath"
_MANAGER = "spark.shuffle.manager"
_SPARKS_MANAGERS = {"sort", "tungsten-sort", "org.apache.spark.shuffle.sort.sortshufflemanager"}
_PROPERTIES_FILE = "--properties-file"
_FLAGS = {
    "--jars": JARS,
    "--master": "spark.master",
    "--driver-class-path": DRIVER_CLASS_PATH,
    _PROPERTIES_FILE: _PROPERTIES_FILE,
}
_PROPERTY = re.compile(r"\s*([^\s=:#!][^\s=:]*)\s*[=:]?\s*(.*?)\s*")


def with_plugin(spark: Spark, settings: Mapping[str, str]) -> dict[str, str]:
    """Returns the settings that must change, each with the user's own entries kept."""
    jar = spark.plugin_jar()
    # When PySpark starts a Connect server of its own, it overwrites the first of these keys.
    key = PLUGIN_KEYS[1] if _starts_server(settings) else PLUGIN_KEYS[0]
    changed = {key: appended(settings.get(key), ",", PLUGIN)}
    if not any(PLUGIN_JAR.search(settings.get(key, "")) for key in (JARS, DRIVER_CLASS_PATH)):
        changed[JARS] = appended(settings.get(JARS), ",", jar.as_uri())
        # Spark 3.5 starts its shuffle manager before it loads an application's jars.
        if spark.line == "3.5":
            changed[DRIVER_CLASS_PATH] = appended(
                settings.get(DRIVER_CLASS_PATH), os.pathsep, str(jar)
            )
            # YARN puts the jar in each executor's working directory.
            changed[_EXECUTOR_CLASS_PATH] = appended(
                settings.get(_EXECUTOR_CLASS_PATH), os.pathsep, str(jar), jar.name
            )
    if spark.line == "3.5" and settings.get(_MANAGER, "sort").lower() in _SPARKS_MANAGERS:
        changed[_MANAGER] = "io.shivers.spark.ShiversShuffleManager"
    return changed


def _starts_server(settings: Mapping[str, str]) -> bool:
    mode = settings.get("spark.api.mode", os.environ.get("SPARK_API_MODE", ""))
    return "spark.remote" in settings or "SPARK_REMOTE" in os.environ or mode.lower() == "connect"


def appended(listed: str | None, separator: str, *more: str) -> str:
    """Adds entries to a list, unless it has them."""
    entries = [entry.strip() for entry in (listed or "").split(separator)]
    return separator.join(dict.fromkeys(entry for entry in [*entries, *more] if entry))


def at_launch(spark: Spark, arguments: Sequence[str]) -> dict[str, str]:
    """Returns the settings that spark-submit would take from these arguments and its defaults."""
    given = {key: arguments[index][start:] for key, index, start in _values(arguments)}
    folder = Path(os.environ.get("SPARK_CONF_DIR") or spark.home / "conf")
    return _properties(Path(given.get(_PROPERTIES_FILE) or folder / "spark-defaults.conf")) | given


def replaced(arguments: Sequence[str], settings: Mapping[str, str]) -> list[str]:
    """Returns spark-submit's arguments, with new values for the settings that they name."""
    result = list(arguments)
    for key, index, start in _values(arguments):
        if key in settings:
            result[index] = arguments[index][:start] + settings[key]
    return result


def _values(arguments: Sequence[str]) -> Iterator[tuple[str, int, int]]:
    """Yields each setting's key, the argument that has its value, and where in that it starts."""
    for index, argument in enumerate(arguments):
        flag, joined, _ = argument.partition("=")
        place, start = (index, len(flag) + 1) if joined else (index + 1, 0)
        if place == len(arguments):
            return
        if flag in ("--conf", "-c"):
            key = arguments[place][start:].partition("=")[0]
            yield key, place, start + len(key) + 1
        elif flag in _FLAGS:
            yield _FLAGS[flag], place, start


def _properties(file: Path) -> dict[str, str]:
    if not file.is_file():
        return {}
    text = re.sub(r"(?<!\\)\\\n\s*", "", file.read_text("utf-8", "replace"))
    entries = (_PROPERTY.fullmatch(line) for line in text.splitlines())
    return {entry[1]: re.sub(r"\\(.)", r"\1", entry[2]) for entry in entries if entry}
