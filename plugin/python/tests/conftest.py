"""The tests run against the installed wheel, as a user would."""

import os
import subprocess
import sys
import textwrap

import pytest
from pyspark.sql import SparkSession

import spark_shivers

os.environ["PYSPARK_PYTHON"] = sys.executable
os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
# The tests run too briefly for the optimising compiler to pay its way.
os.environ["SPARK_SUBMIT_OPTS"] = "-XX:TieredStopAtLevel=1"
# PySpark's own session changes the environment.
ENVIRONMENT = dict(os.environ)


@pytest.fixture(scope="session")
def spark():
    builder = (
        SparkSession.builder.master("local[2]")
        .config("spark.ui.enabled", False)
        .config("spark.sql.shuffle.partitions", 3)
        .config("spark.shuffle.spill.numElementsForceSpillThreshold", 700)
    )
    with spark_shivers.configure(builder).getOrCreate() as session:
        yield session


@pytest.fixture
def run(tmp_path):
    """Runs Python in a process of its own, and returns all that it printed."""

    def run(*arguments, status=0, **environment):
        done = subprocess.run(
            [sys.executable, *(textwrap.dedent(str(argument)) for argument in arguments)],
            cwd=tmp_path,
            env=ENVIRONMENT | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    return run
