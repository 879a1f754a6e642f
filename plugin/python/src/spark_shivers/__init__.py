"""Spark Shivers for PySpark: load the plugin, check that it is on, and try it on your own query."""

from spark_shivers._compare import Comparison, Cost, compare
from spark_shivers._configure import configure
from spark_shivers._status import Status, status

__all__ = ["Comparison", "Cost", "Status", "compare", "configure", "status"]
