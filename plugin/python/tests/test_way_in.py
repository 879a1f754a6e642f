"""Each way into a session either loads the plugin, or says what to do."""

import zipfile

import pyspark
import pytest
from pyspark.sql import SparkSession

import spark_shivers

OPTIONS = """
    import os, spark_shivers
    from pyspark.sql import SparkSession
    builder = SparkSession.builder.config("spark.plugins", "a.B")
    print(spark_shivers.configure(spark_shivers.configure(builder))._options)
    print(os.environ.get("PYSPARK_SUBMIT_ARGS"))
    """


def test_the_users_jars_and_plugins_stay(run, tmp_path):
    (tmp_path / "spark-defaults.conf").write_text("# Ours\nspark.jars  one.jar,\\\n  two.jar\n")

    options = run("-c", OPTIONS, SPARK_CONF_DIR=str(tmp_path))

    assert "'spark.plugins': 'a.B,io.shivers.spark.ShiversPlugin'" in options
    assert options.count("one.jar,two.jar,file:") == 1


def test_an_unsupported_spark(run, tmp_path):
    (tmp_path / "jars").mkdir()
    (tmp_path / "jars/spark-core_2.12-3.4.1.jar").touch()

    output = run("-c", OPTIONS, SPARK_HOME=str(tmp_path))

    assert "this is Spark 3.4.1" in output
    assert "{'spark.plugins': 'a.B'}" in output


def test_a_connect_client():
    with pytest.warns(RuntimeWarning, match="start the server with"):
        spark_shivers.configure(SparkSession.Builder().config("spark.remote", "sc://127.0.0.1"))


def test_a_session_that_exists_and_a_jvm_without_the_jar(run):
    output = run(
        "-c",
        """
        import spark_shivers
        from pyspark.sql import SparkSession
        SparkSession.builder.master("local").getOrCreate()
        for attempt in ("First:", "Second:"):
            spark = spark_shivers.configure(SparkSession.builder.master("local")).getOrCreate()
            plan = spark.sql("EXPLAIN SELECT * FROM range(9) ORDER BY -id").first()[0]
            print(attempt, spark_shivers.status(spark).on, "ShiversSort" in plan)
            assert spark.range(9).orderBy("id", ascending=False).collect()[0].id == 8
            spark.stop()
        """,
    )

    assert "a session exists already" in output
    assert "First: False False" in output
    if pyspark.__version__.startswith("3.5"):
        assert "restart Python" in output
    else:
        assert "Second: True True" in output


def test_the_commands(run, tmp_path):
    zipfile.ZipFile(tmp_path / "mine.jar", "w").close()
    (tmp_path / "logs").mkdir()
    run(
        "-c",
        """
        import spark_shivers
        from pyspark.sql import SparkSession
        builder = SparkSession.builder.master("local[2]").config("spark.eventLog.enabled", True)
        spark = spark_shivers.configure(builder.config("spark.eventLog.dir", "logs")).getOrCreate()
        assert spark_shivers.status(spark) and "mine.jar" in spark.conf.get("spark.jars")
        spark.range(999).selectExpr("hash(id) AS k").orderBy("k").write.csv("in", header=True)
        spark.stop()
        """,
        PYSPARK_SUBMIT_ARGS=f"--jars '{tmp_path}/m*.jar' pyspark-shell",
    )
    command = ("-m", "spark_shivers")

    assert "Ran: ShiversExchange" in run(*command, "advise", "--event-log", "logs")
    query = "SELECT * FROM t SORT BY -k"
    assert "Same result: 999" in run(*command, "compare", query, "--table=t=in", "--rounds=1")
    sorted_ = run(*command, "sort", "--input", "in", "--by", "k", "--output", "out")
    assert "Sorted 999 rows" in sorted_
    assert "warning" not in sorted_
    assert list(tmp_path.glob("out/part-*.csv"))
