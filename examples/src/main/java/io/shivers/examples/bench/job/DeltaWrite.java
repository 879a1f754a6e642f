package io.shivers.examples.bench.job;

import io.shivers.examples.bench.data.Table;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;

/** Writes a query's rows to a new, partitioned Delta table beside its input. */
record DeltaWrite(SqlWork rows, String partitionColumn) implements Work {
  @Override
  public List<Table> tables() {
    return rows.tables();
  }

  @Override
  public void run(SparkSession spark) {
    write(spark);
  }

  /** Delta caches a table's log by its path, so each run has a path of its own. */
  private Path write(SparkSession spark) {
    Path table = new Path(output(), UUID.randomUUID().toString());
    spark
        .sql(rows.sql())
        .write()
        .format("delta")
        .partitionBy(partitionColumn)
        .save(table.toString());
    return table;
  }

  @Override
  public Digest check(SparkSession spark) {
    spark.read().format("delta").load(write(spark).toString()).createOrReplaceTempView("written");
    return new SqlWork("SELECT * FROM written", List.of(), Order.ANY, List.of()).check(spark);
  }

  @Override
  public void tidy(SparkSession spark) throws IOException {
    output().getFileSystem(spark.sparkContext().hadoopConfiguration()).delete(output(), true);
    Work.super.tidy(spark);
  }

  private Path output() {
    return new Path(tables().get(0).path() + "-delta-" + ProcessHandle.current().pid());
  }
}
