package io.shivers.examples.bench.data;

import java.util.List;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Empty tables with the generators' columns, for tests that plan queries without running them. */
public final class TpcSchemas {
  private TpcSchemas() {}

  public static void register(SparkSession spark, Table table) {
    Parts parts =
        table.path().contains("/tpch-")
            ? new TpchTables.Generated(table.name(), 1)
            : new TpcdsTables.Generated(io.trino.tpcds.Table.getTable(table.name()), 1);
    spark.createDataFrame(List.<Row>of(), parts.schema()).createOrReplaceTempView(table.name());
  }
}
