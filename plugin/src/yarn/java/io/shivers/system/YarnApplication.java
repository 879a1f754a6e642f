package io.shivers.system;

import static org.apache.spark.sql.functions.col;

import io.shivers.spark.ShiversPlugin;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** Sorts the lines of a folder twice, and reports what its executors did as lines of key=value. */
public final class YarnApplication {
  private YarnApplication() {}

  /** Takes the input's folder and the output's. Every setting comes from the submitter. */
  public static void main(String[] arguments) throws TimeoutException {
    SparkSession spark = SparkSession.builder().getOrCreate();
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    String input = arguments[0];
    String output = arguments[1];
    List<String> report = new ArrayList<>();
    report.add("master=" + context.master() + " " + spark.sparkContext().deployMode());
    report.addAll(count(spark, "sql", () -> sortInSql(spark, input, output)));
    report.addAll(count(spark, "rdd", () -> sortAsRdd(spark, input, output)));
    report.add(context.parallelize(List.of(0), 1).map(task -> "jar=" + pluginJar()).first());
    context.parallelize(report, 1).saveAsTextFile(output + "/report");
    spark.stop();
  }

  static void sortInSql(SparkSession spark, String input, String output) {
    spark.read().text(input).orderBy(col("value").desc()).write().text(output + "/sql");
  }

  static void sortAsRdd(SparkSession spark, String input, String output) {
    JavaSparkContext.fromSparkContext(spark.sparkContext())
        .textFile(input)
        .mapToPair(line -> new Tuple2<>(line, line.hashCode()))
        .sortByKey(true, 2)
        .saveAsTextFile(output + "/rdd");
  }

  private static List<String> count(SparkSession spark, String name, Runnable job)
      throws TimeoutException {
    Events events = new Events();
    spark.sparkContext().addSparkListener(events);
    job.run();
    spark.sparkContext().listenerBus().waitUntilEmpty();
    spark.sparkContext().removeSparkListener(events);
    return events.counts.entrySet().stream().map(count -> name + " " + count).toList();
  }

  private static String pluginJar() throws Exception {
    return new File(ShiversPlugin.class.getProtectionDomain().getCodeSource().getLocation().toURI())
        .getCanonicalPath();
  }
}
