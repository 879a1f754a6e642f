package io.shivers.examples.etl;

import io.shivers.examples.UserError;
import io.shivers.examples.table.ColumnNames;
import io.shivers.examples.table.HadoopPaths;
import java.io.IOException;
import java.util.Iterator;
import java.util.Map;
import org.apache.commons.collections4.IteratorUtils;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapred.FileInputFormat;
import org.apache.hadoop.mapred.JobConf;
import org.apache.hadoop.mapred.SequenceFileAsTextInputFormat;
import org.apache.hadoop.mapred.SequenceFileOutputFormat;
import org.apache.spark.Partitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import scala.Tuple2;

/** The shuffle groups by one part of a composite key and sorts by all of it. */
@Command(
    name = "secondary-sort",
    description = {
      "Put each sensor's readings in time order, with RDDs and SequenceFiles.",
      "In: sensor -> time TAB reading. Out: sensor -> time TAB time since the last TAB reading."
    })
public final class SecondarySort extends Job {
  /** A class and not a record, which Spark's Kryo cannot write. */
  static final class SensorTime implements Comparable<SensorTime> {
    final String sensor;
    final long time;

    SensorTime(String sensor, long time) {
      this.sensor = sensor;
      this.time = time;
    }

    @Override
    public int compareTo(SensorTime other) {
      int bySensor = sensor.compareTo(other.sensor);
      return bySensor != 0 ? bySensor : Long.compare(time, other.time);
    }
  }

  /** Sends all of a sensor's readings to one task. */
  static final class BySensor extends Partitioner {
    private static final long serialVersionUID = 1L;

    private final int partitions;

    BySensor(int partitions) {
      this.partitions = partitions;
    }

    @Override
    public int numPartitions() {
      return partitions;
    }

    @Override
    public int getPartition(Object key) {
      return Math.floorMod(((SensorTime) key).sensor.hashCode(), partitions);
    }
  }

  /** Sees the readings in order, so it remembers one and never holds a sensor's whole history. */
  private static final class Intervals {
    private @Nullable SensorTime last;

    Tuple2<Text, Text> next(Tuple2<SensorTime, String> reading) {
      SensorTime key = reading._1();
      long interval = last != null && last.sensor.equals(key.sensor) ? key.time - last.time : 0;
      last = key;
      return new Tuple2<>(
          new Text(key.sensor), new Text(key.time + "\t" + interval + "\t" + reading._2()));
    }
  }

  static JavaPairRDD<Text, Text> inTimeOrder(JavaPairRDD<Text, Text> readings) {
    return readings
        .mapToPair(reading -> parse(reading._1().toString(), reading._2().toString()))
        .repartitionAndSortWithinPartitions(new BySensor(Math.max(1, readings.getNumPartitions())))
        .mapPartitionsToPair(SecondarySort::withIntervals);
  }

  private static Tuple2<SensorTime, String> parse(String sensor, String value) {
    int tab = value.indexOf('\t');
    try {
      long time = Long.parseLong(value, 0, Math.max(0, tab), 10);
      return new Tuple2<>(new SensorTime(sensor, time), value.substring(tab + 1));
    } catch (NumberFormatException e) {
      throw new UserError(
          "sensor %s has the value %s; write a whole-number time, a tab and the reading"
              .formatted(ColumnNames.quote(sensor), ColumnNames.quote(value)));
    }
  }

  private static Iterator<Tuple2<Text, Text>> withIntervals(
      Iterator<Tuple2<SensorTime, String>> sorted) {
    return IteratorUtils.transformedIterator(sorted, new Intervals()::next);
  }

  @Override
  String run(SparkSession spark, String input, String output) throws IOException {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    JobConf source = new JobConf(context.hadoopConfiguration());
    FileInputFormat.setInputPaths(source, HadoopPaths.literal(HadoopPaths.existing(input, source)));
    LongAccumulator written = spark.sparkContext().longAccumulator();
    save(
        inTimeOrder(
                context.hadoopRDD(
                    source, SequenceFileAsTextInputFormat.class, Text.class, Text.class))
            .mapValues(
                value -> {
                  written.add(1);
                  return value;
                }),
        output);
    return "Put %,d readings in order.".formatted(written.sum());
  }

  private static void save(JavaPairRDD<Text, Text> records, String path) {
    records.saveAsHadoopFile(path, Text.class, Text.class, SequenceFileOutputFormat.class);
  }

  @Override
  Map<String, String> settings() {
    return Map.of(
        "spark.serializer",
        "org.apache.spark.serializer.KryoSerializer",
        "spark.kryo.classesToRegister",
        SensorTime.class.getName());
  }

  @Override
  String writeSample(SparkSession spark, Path folder, long rows) {
    String path = new Path(folder, "readings").toString();
    save(
        Samples.readings(spark, rows)
            .javaRDD()
            .mapToPair(row -> new Tuple2<>(new Text(row.getString(0)), new Text(row.getString(1)))),
        path);
    return path;
  }
}
