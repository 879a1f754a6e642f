package io.shivers.examples.bench.job;

import io.shivers.examples.bench.data.Table;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Writes a query's rows to Parquet files beside its input. */
record ParquetWrite(SqlWork rows) implements Work {
  @Override
  public List<Table> tables() {
    return rows.tables();
  }

  @Override
  public void run(SparkSession spark) {
    spark.sql(rows.sql()).write().mode("overwrite").parquet(output().toString());
  }

  /** Reads the files back one after another, in the order of their names. */
  @Override
  public Digest check(SparkSession spark) throws IOException {
    run(spark);
    StructType schema = spark.sql(rows.sql()).schema();
    return rows.inspector(schema)
        .inspect(
            Stream.of(files(spark).globStatus(new Path(output(), "part-*")))
                .map(FileStatus::getPath)
                .map(Path::toString)
                .sorted()
                .map(file -> SqlWork.rowsOf(spark.read().schema(schema).parquet(file)))
                .reduce(JavaRDD::union)
                .orElseThrow());
  }

  @Override
  public void tidy(SparkSession spark) throws IOException {
    files(spark).delete(output(), true);
    Work.super.tidy(spark);
  }

  private FileSystem files(SparkSession spark) throws IOException {
    return output().getFileSystem(spark.sparkContext().hadoopConfiguration());
  }

  private Path output() {
    return new Path(tables().get(0).path() + "-written-" + ProcessHandle.current().pid());
  }
}
