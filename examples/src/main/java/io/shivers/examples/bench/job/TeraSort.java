package io.shivers.examples.bench.job;

import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.data.TeraRecords;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.sql.SparkSession;

/** Reads files of 100-byte records, sorts them, and writes them to files beside the input. */
record TeraSort(Table input, int reducers) implements Work {
  @Override
  public List<Table> tables() {
    return List.of(input);
  }

  @Override
  public void prepare(SparkSession spark) {}

  @Override
  public void run(SparkSession spark) {
    TeraRecords.write(
        TeraRecords.read(spark, input.path()).sortByKey(new UnsignedBytes(), true, reducers),
        output(spark).toString());
  }

  @Override
  public void tidy(SparkSession spark) throws IOException {
    files(spark).delete(output(spark), true);
    Work.super.tidy(spark);
  }

  @Override
  public Digest check(SparkSession spark) throws IOException {
    run(spark);
    return validate(spark, output(spark));
  }

  /** Reads the output back: it must be in order, and hold the records of the input. */
  Digest validate(SparkSession spark, Path output) throws IOException {
    // Hadoop lists a folder in no particular order, but a file's splits in theirs.
    JavaPairRDD<byte[], byte[]> sorted =
        Arrays.stream(files(spark).listStatus(output, file -> file.getName().startsWith("part-")))
            .map(FileStatus::getPath)
            .sorted()
            .map(file -> TeraRecords.read(spark, file.toString()))
            .reduce(JavaPairRDD::union)
            .orElseThrow(() -> new WrongAnswer("there are no files in " + output));
    Digest written = RddWork.inspect(sorted, Order.TOTAL, new UnsignedBytes());
    Digest read =
        RddWork.inspect(TeraRecords.read(spark, input.path()), Order.ANY, new UnsignedBytes());
    if (!written.equals(read)) {
      throw new WrongAnswer("it has " + written + ", but the input has " + read);
    }
    return written;
  }

  private Path output(SparkSession spark) {
    return new Path(
        input.path()
            + "-sorted-"
            + spark.sparkContext().applicationId()
            + "-"
            + ProcessHandle.current().pid());
  }

  private FileSystem files(SparkSession spark) throws IOException {
    return new Path(input.path()).getFileSystem(spark.sparkContext().hadoopConfiguration());
  }
}
