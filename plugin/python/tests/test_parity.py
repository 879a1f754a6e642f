"""Ordinary PySpark programs give stock Spark's answers, and the plugin runs them."""

import pandas as pd
import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

SWITCH = "spark.shuffle.sort.impl"
GAUGES = "plugin.io.shivers.spark.ShiversPlugin"


def events(spark):
    return spark.range(0, 6000, 1, 2).selectExpr("id", "hash(id) % 7 AS k", "md5(string(id)) AS s")


def data_frames(spark):
    ranked = events(spark).withColumn("n", F.rank().over(Window.partitionBy("k").orderBy("s")))
    return ranked.join(events(spark).hint("merge"), "s").orderBy("n", "s").collect()


def pandas_udf(spark):
    @F.pandas_udf("string")
    def backwards(text: pd.Series) -> pd.Series:
        return text.str[::-1]

    return events(spark).select("id", backwards("s").alias("r")).orderBy("r").collect()


def apply_in_pandas(spark):
    def total(group):
        return pd.DataFrame({"k": [group.k[0]], "ids": [group.id.sum()], "s": [group.s.max()]})

    grouped = events(spark).groupBy("k").applyInPandas(total, "k int, ids long, s string")
    return sorted(grouped.collect())


def arrow(spark):
    spark.conf.set("spark.sql.execution.arrow.pyspark.enabled", True)
    spark.conf.set("spark.sql.execution.arrow.pyspark.fallback.enabled", False)
    rows = events(spark).orderBy("s")
    return rows.mapInArrow(lambda batches: batches, rows.schema).toPandas().to_numpy().tolist()


def rdds(spark):
    pairs = events(spark).sortWithinPartitions("s").rdd.map(lambda row: (row.s[:2], row.id))
    return pairs.reduceByKey(lambda a, b: a + b).sortByKey().collect()


def gauge(spark, name):
    source = spark._jsc.sc().env().metricsSystem().getSourcesByName(GAUGES).head()
    return source.metricRegistry().getGauges().get(name).getValue()


@pytest.mark.parametrize("program", [data_frames, pandas_udf, apply_in_pandas, arrow, rdds])
def test_a_program_matches_stock(spark, program):
    rows, spills = gauge(spark, "rows"), gauge(spark, "spills")
    spark.conf.set(SWITCH, "spark")
    try:
        stock = program(spark)
    finally:
        spark.conf.unset(SWITCH)
    assert gauge(spark, "rows") == rows

    assert program(spark) == stock
    assert gauge(spark, "rows") >= rows + 6000
    assert gauge(spark, "spills") > spills


def test_connect_matches_stock(run):
    pytest.importorskip("grpc")
    output = run(
        "-c",
        """
        import spark_shivers
        from pyspark.sql import SparkSession
        spark = spark_shivers.configure(SparkSession.builder.remote("local[2]")).getOrCreate()
        query = "SELECT *, rank() OVER (ORDER BY hash(id) % 9) FROM range(999) ORDER BY -id"
        print(spark_shivers.status(spark), spark.sql("EXPLAIN " + query).first()[0])
        ours = spark.sql(query).collect()
        spark.conf.set("spark.shuffle.sort.impl", "spark")
        print(spark_shivers.status(spark), "Equal:", ours == spark.sql(query).collect())
        """,
    )
    for expected in ("Shivers is on", "ShiversWindow", 'impl is "spark"', "Equal: True"):
        assert expected in output
