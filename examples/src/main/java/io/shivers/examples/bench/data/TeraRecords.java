package io.shivers.examples.bench.data;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.lib.output.FileOutputFormat;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** Records of 100 random bytes, of which the first ten are the key, and plain files of them. */
public final class TeraRecords {
  private static final int KEY_BYTES = 10;
  private static final int RECORD_BYTES = 100;
  private static final long RECORDS = 10_000_000;

  private TeraRecords() {}

  public static RandomPairs<byte[], byte[]> random() {
    return (random, number) ->
        new Tuple2<>(bytes(random, KEY_BYTES), bytes(random, RECORD_BYTES - KEY_BYTES));
  }

  /** A gigabyte for each unit of scale. */
  public static Table table(Cache cache) {
    return cache.table(
        "terasort",
        "records",
        (spark, folder) -> write(random().rdd(spark, cache.scaled(RECORDS)), folder));
  }

  public static JavaPairRDD<byte[], byte[]> read(SparkSession spark, String path) {
    return JavaSparkContext.fromSparkContext(spark.sparkContext())
        .binaryRecords(path, RECORD_BYTES)
        .mapToPair(
            bytes ->
                new Tuple2<>(
                    Arrays.copyOf(bytes, KEY_BYTES),
                    Arrays.copyOfRange(bytes, KEY_BYTES, RECORD_BYTES)));
  }

  public static void write(JavaPairRDD<byte[], byte[]> records, String folder) {
    records.saveAsNewAPIHadoopFile(folder, byte[].class, byte[].class, Format.class);
  }

  private static byte[] bytes(SplittableRandom random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  /** Keys and values with nothing between them. Public because Hadoop makes it by reflection. */
  public static final class Format extends FileOutputFormat<byte[], byte[]> {
    @Override
    public RecordWriter<byte[], byte[]> getRecordWriter(TaskAttemptContext task)
        throws IOException {
      Path file = getDefaultWorkFile(task, "");
      OutputStream out =
          new BufferedOutputStream(
              file.getFileSystem(task.getConfiguration()).create(file), 1 << 16);
      return new RecordWriter<>() {
        @Override
        public void write(byte[] key, byte[] value) throws IOException {
          out.write(key);
          out.write(value);
        }

        @Override
        public void close(TaskAttemptContext context) throws IOException {
          out.close();
        }
      };
    }
  }
}
