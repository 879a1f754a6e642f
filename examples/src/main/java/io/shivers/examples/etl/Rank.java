package io.shivers.examples.etl;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.ntile;
import static org.apache.spark.sql.functions.rank;
import static org.apache.spark.sql.functions.row_number;
import static org.apache.spark.sql.functions.when;

import io.shivers.examples.UserError;
import io.shivers.examples.table.ColumnNames;
import io.shivers.examples.table.Frames;
import io.shivers.examples.table.LayoutOptions;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A window without {@code PARTITION BY}, which stock Spark runs in one task. */
@Command(name = "rank", description = "Number and rank all the rows of a table, highest first.")
public final class Rank extends Job {
  private static final List<String> ADDED = List.of("position", "rank", "percentile");
  private static final int PERCENTILES = 100;

  @Option(
      names = "--by",
      paramLabel = "COL",
      description = "The number or time to rank by (default: ${DEFAULT-VALUE}).")
  private String by = "total";

  @Mixin private LayoutOptions layout;

  @Override
  String run(SparkSession spark, String input, String output) throws IOException {
    Dataset<Row> table = new Frames(spark, layout, this::note).read(input, List.of(by));
    for (String name : ADDED) {
      if (ColumnNames.has(table, name)) {
        throw new UserError(
            "the input has a column " + ColumnNames.quote(name) + " already; rename it");
      }
    }
    WindowSpec highestFirst =
        Window.orderBy(
            when(ColumnNames.column(table, by).isNotNull(), Times.version(table, by))
                .desc_nulls_last());
    table
        .select(
            col("*"),
            row_number().over(highestFirst).as(ADDED.get(0)),
            rank().over(highestFirst).as(ADDED.get(1)),
            ntile(PERCENTILES).over(highestFirst).as(ADDED.get(2)))
        .write()
        .parquet(output);
    Dataset<Row> written = Frames.written(spark, output);
    return "Ranked %,d rows in %d task(s).".formatted(written.count(), written.inputFiles().length);
  }

  @Override
  String writeSample(SparkSession spark, Path folder, long rows) {
    Samples.orders(spark, rows).write().parquet(folder.toString());
    return folder.toString();
  }
}
