"""The jar's comparison, driven from Python."""

import pytest

from spark_shivers import compare, status


def test_the_same_result(spark):
    settings = spark.sql("SET").collect()

    result = compare(spark, "SELECT md5(string(id)) AS s FROM range(3000) ORDER BY s", rounds=1)

    assert result.same
    assert result.nodes == ["ShiversSort", "ShiversExchange"]
    assert result.shivers.shuffled_bytes < result.stock.shuffled_bytes
    assert str(result).startswith("Same result: 3,000 rows.")
    assert "<table>" in result._repr_html_()
    assert spark.sql("SET").collect() == settings


def test_a_planted_row(spark):
    def query():
        planted = 7 if status(spark) else -1
        return spark.range(99).selectExpr(f"if(id = {planted}, 700, id) AS k").orderBy("k")

    result = compare(spark, query, rounds=1)

    assert (result.same, result.verdict) == (False, "different")
    assert [row.split()[-1] for row in result.differing_rows] == ["k=7", "k=700"]


def test_a_function_that_fails_leaves_the_plugin_on(spark):
    with pytest.raises(TypeError, match=r"returned a builtins\.list"):
        compare(spark, lambda: spark.range(1).collect())
    assert status(spark).on
