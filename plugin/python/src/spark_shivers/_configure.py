"""Loads the plugin into a session that is about to be built."""

from __future__ import annotations

import os
import shlex
import warnings
from typing import TYPE_CHECKING, Any

from spark_shivers import _settings
from spark_shivers._jars import Spark, UnusableError
from spark_shivers._status import SERVER_NEEDS_THE_JAR, jvm_class

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_SUBMIT_ARGUMENTS = "PYSPARK_SUBMIT_ARGS"


def configure(builder: SparkSession.Builder) -> SparkSession.Builder:
    """Adds the plugin's jar and settings to a builder, and returns the builder.

    Call it last, just before ``getOrCreate()``. It keeps your own jars and plugins. If the plugin
    cannot be loaded, it warns with the cause and the fix, and the job runs on stock Spark.
    """
    options = {key: str(value) for key, value in builder._options.items() if value is not None}
    try:
        for key, value in _changes(options).items():
            builder = builder.config(key, value)
    except UnusableError as cause:
        warnings.warn(f"Spark Shivers is not loaded: {cause}", RuntimeWarning, stacklevel=2)
    return builder


def _changes(options: dict[str, str]) -> dict[str, str]:
    remote = options.get("spark.remote") or os.environ.get("SPARK_REMOTE")
    if remote and not remote.startswith("local"):
        raise UnusableError(SERVER_NEEDS_THE_JAR)
    spark = Spark.installed()
    spark.plugin_jar()

    from pyspark import SparkContext

    running = SparkContext._active_spark_context
    if running is not None:
        started = running._jsc.sc().conf()
        if any(_settings.PLUGIN in started.get(key, "") for key in _settings.PLUGIN_KEYS):
            return {}
        raise UnusableError(
            "a session exists already, and Spark loads plugins only when it starts; call "
            "spark.stop(), and then configure() and getOrCreate() again."
        )
    # Under spark-submit, the JVM runs before Python does.
    if SparkContext._gateway is not None or "PYSPARK_GATEWAY_PORT" in os.environ:
        SparkContext._ensure_initialized()
        return _for_running_jvm(spark, SparkContext._jvm, options)
    return _for_new_jvm(spark, options)


def _for_new_jvm(spark: Spark, options: dict[str, str]) -> dict[str, str]:
    arguments = shlex.split(os.environ.get(_SUBMIT_ARGUMENTS, "pyspark-shell"))
    launch = _settings.at_launch(spark, arguments)
    changes = _settings.with_plugin(spark, launch | options)
    # For the JVM's class path, these arguments come before the builder's settings.
    for_launch = _settings.with_plugin(spark, launch)
    changed = _settings.replaced(arguments, for_launch)
    # spark-submit adds packages to spark.jars and expands its globs. PySpark would then put the
    # builder's value in its place, so the builder gets none unless it has one.
    if _settings.JARS in changes and _settings.JARS not in options:
        changed = ["--jars", changes.pop(_settings.JARS), *changed]
    if changed != arguments:
        os.environ[_SUBMIT_ARGUMENTS] = shlex.join(changed)
    return changes


def _for_running_jvm(spark: Spark, jvm: Any, options: dict[str, str]) -> dict[str, str]:
    if jvm_class(jvm, _settings.PLUGIN) is None:
        jar = spark.plugin_jar()
        loader = jvm.Thread.currentThread().getContextClassLoader()
        # This is the loader to which spark-submit adds --jars. Spark 3.5 needs more than that.
        if spark.line == "3.5" or not loader.getClass().getName().endswith("URLClassLoader"):
            raise UnusableError(
                "the JVM was started without the jar; restart Python and call configure() before "
                f"any session, or give spark-submit: --jars {jar} --driver-class-path {jar}"
            )
        loader.addURL(jvm.java.net.URI(jar.as_uri()).toURL())
    launched = {pair._1(): pair._2() for pair in jvm.SparkConf().getAll()}
    return _settings.with_plugin(spark, launched | options)
