package io.shivers.examples.etl;

import io.shivers.examples.UserError;
import io.shivers.examples.table.ColumnNames;
import io.shivers.examples.table.Frames;
import io.shivers.examples.table.LayoutOptions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A sort before a write, which gives each Parquet row group a narrow range of keys. */
@Command(
    name = "cluster",
    description = "Rewrite a table as partitioned, sorted Parquet, and show what a filter skips.")
public final class Cluster extends Job {
  private static final long ROW_GROUP_BYTES = 128 << 20;
  private static final long SAMPLE_ROW_GROUP_BYTES = 256 << 10;

  @Option(
      names = "--partition-by",
      paramLabel = "COL",
      split = ",",
      description = "Each value gets a folder (default: none; the sample's region).")
  private List<String> partitionBy = new ArrayList<>();

  @Option(
      names = "--sort-by",
      paramLabel = "COL",
      split = ",",
      description = "The order within a folder (default: the sample's customer,ordered).")
  private List<String> sortBy = new ArrayList<>();

  @Option(
      names = "--filter",
      paramLabel = "SQL",
      description = "The condition to try (default: one value of the first sort column).")
  private @Nullable String filter;

  @Option(
      names = "--row-group-kb",
      paramLabel = "N",
      description = "The size of a row group (default: 131072; 256 for the sample).")
  private @Nullable Integer rowGroupKb;

  @Mixin private LayoutOptions layout;

  static void write(
      Dataset<Row> table,
      List<String> partitionBy,
      List<String> sortBy,
      long rowGroupBytes,
      String output) {
    Column[] order =
        Stream.concat(partitionBy.stream(), sortBy.stream())
            .map(name -> ColumnNames.column(table, name))
            .toArray(Column[]::new);
    table
        .repartitionByRange(order)
        .sortWithinPartitions(order)
        .write()
        .partitionBy(
            partitionBy.stream().map(p -> ColumnNames.nameIn(table, p)).toArray(String[]::new))
        .option("parquet.block.size", rowGroupBytes)
        .parquet(output);
  }

  @Override
  String run(SparkSession spark, String input, String output) throws IOException {
    List<String> needed = Stream.concat(partitionBy.stream(), sortBy.stream()).toList();
    Dataset<Row> table = new Frames(spark, layout, this::note).readTyped(input, needed);
    Probe probe = probe(table);
    // Counted first, so that a faulty filter stops the job before it writes.
    long matches = table.where(probe.condition()).count();
    write(table, partitionBy, sortBy, rowGroupBytes(), output);

    StringBuilder report = new StringBuilder();
    report.append("The filter %s matches %,d rows.".formatted(probe.text(), matches));
    if (RowGroups.isParquet(table)) {
      report.append(describe("Before", RowGroups.scan(table, probe.condition())));
    }
    Dataset<Row> clustered = Frames.written(spark, output, table.schema());
    return report + describe("After", RowGroups.scan(clustered, probe.condition()));
  }

  private record Probe(Column condition, String text) {}

  private Probe probe(Dataset<Row> table) {
    if (filter != null) {
      return new Probe(functions.expr(filter), filter);
    }
    String name = ColumnNames.nameIn(table, sortBy.get(0));
    Column key = functions.col(ColumnNames.escape(name));
    List<Row> first = table.select(key).where(key.isNotNull()).takeAsList(1);
    return first.isEmpty()
        ? new Probe(key.isNotNull(), name + " IS NOT NULL")
        : new Probe(key.equalTo(first.get(0).get(0)), name + " = " + first.get(0).get(0));
  }

  private static String describe(String when, RowGroups groups) {
    return "%n%s: it skips %,d of %,d row groups.".formatted(when, groups.skipped(), groups.all());
  }

  private long rowGroupBytes() {
    if (rowGroupKb != null) {
      return rowGroupKb * 1024L;
    }
    return usesSample() ? SAMPLE_ROW_GROUP_BYTES : ROW_GROUP_BYTES;
  }

  @Override
  void check(Configuration hadoop) {
    if (rowGroupKb != null && rowGroupKb < 1) {
      throw new UserError("--row-group-kb is " + rowGroupKb + "; use 1 or more");
    }
    if (sortBy.isEmpty() && !usesSample()) {
      throw new UserError("name the columns to sort by, as in --sort-by customer,ordered");
    }
  }

  @Override
  String writeSample(SparkSession spark, Path folder, long rows) {
    partitionBy = partitionBy.isEmpty() ? List.of("region") : partitionBy;
    sortBy = sortBy.isEmpty() ? List.of("customer", "ordered") : sortBy;
    String path = new Path(folder, "orders").toString();
    Samples.orders(spark, rows).write().option("parquet.block.size", rowGroupBytes()).parquet(path);
    return path;
  }
}
