package io.shivers.examples.etl;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.count;
import static org.apache.spark.sql.functions.lag;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.max;
import static org.apache.spark.sql.functions.min;
import static org.apache.spark.sql.functions.sum;
import static org.apache.spark.sql.functions.unix_micros;
import static org.apache.spark.sql.functions.when;

import io.shivers.examples.UserError;
import io.shivers.examples.table.ColumnNames;
import io.shivers.examples.table.Frames;
import io.shivers.examples.table.LayoutOptions;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A window over a log that is nearly in time order already. */
@Command(name = "sessionize", description = "Cut a click log into each user's sessions.")
public final class Sessionize extends Job {
  @Option(
      names = "--user",
      paramLabel = "COL",
      description = "Who clicked (default: ${DEFAULT-VALUE}).")
  private String user = "user_id";

  @Option(names = "--time", paramLabel = "COL", description = "When (default: ${DEFAULT-VALUE}).")
  private String time = "ts";

  @Option(
      names = "--gap",
      paramLabel = "MINUTES",
      description = "A longer pause ends a session (default: ${DEFAULT-VALUE}).")
  private int gapMinutes = 30;

  @Mixin private LayoutOptions layout;

  /** One row for each session, from clicks with the columns {@code user} and {@code time}. */
  static Dataset<Row> sessions(Dataset<Row> clicks, int gapMinutes) {
    WindowSpec history = Window.partitionBy("user").orderBy("time");
    Column pause = unix_micros(col("time")).minus(unix_micros(lag("time", 1).over(history)));
    Column starts = when(pause.leq(TimeUnit.MINUTES.toMicros(gapMinutes)), 0).otherwise(1);
    return clicks
        .withColumn("starts", starts)
        .withColumn("session", sum("starts").over(history))
        .groupBy("user", "session")
        .agg(min("time").as("started"), max("time").as("ended"), count(lit(1)).as("clicks"));
  }

  @Override
  String run(SparkSession spark, String input, String output) throws IOException {
    Dataset<Row> log = new Frames(spark, layout, this::note).read(input, List.of(user, time));
    Dataset<Row> clicks =
        log.select(ColumnNames.column(log, user).as("user"), Times.timestamp(log, time).as("time"));
    sessions(clicks, gapMinutes).write().parquet(output);

    Row totals = Frames.written(spark, output).selectExpr("nvl(sum(clicks), 0)", "count(*)").head();
    return "Cut %,d clicks into %,d sessions.".formatted(totals.getLong(0), totals.getLong(1));
  }

  @Override
  void check(Configuration hadoop) {
    if (gapMinutes < 0) {
      throw new UserError("--gap is " + gapMinutes + "; use 0 minutes or more");
    }
  }

  @Override
  String writeSample(SparkSession spark, Path folder, long rows) {
    String path = new Path(folder, "clicks").toString();
    Samples.clicks(spark, rows).write().option("header", true).csv(path);
    return path;
  }
}
