package io.shivers.examples.etl;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.lower;
import static org.apache.spark.sql.functions.monotonically_increasing_id;
import static org.apache.spark.sql.functions.not;
import static org.apache.spark.sql.functions.row_number;
import static org.apache.spark.sql.functions.trim;

import io.shivers.examples.UserError;
import io.shivers.examples.table.ColumnNames;
import io.shivers.examples.table.Frames;
import io.shivers.examples.table.HadoopPaths;
import io.shivers.examples.table.LayoutOptions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A window that keeps one row for each key, and then a sort-merge join. */
@Command(
    name = "latest",
    description = "Reduce a change log to each key's newest row, and apply it to a snapshot.")
public final class Latest extends Job {
  // Working columns, named so that no table has them already.
  private static final String VERSION = "change:version";
  private static final String DELETED = "change:deleted";
  private static final String ARRIVAL = "change:arrival";
  private static final String RANK = "change:rank";

  @Option(
      names = "--snapshot",
      paramLabel = "PATH",
      description = "The table before the changes (default: an empty one).")
  private @Nullable String snapshotPath;

  @Option(
      names = "--key",
      paramLabel = "COL",
      split = ",",
      defaultValue = "id",
      description = "What identifies a row (default: ${DEFAULT-VALUE}).")
  private List<String> key;

  @Option(
      names = "--version",
      paramLabel = "COL",
      description = "The number or time that orders the changes (default: ${DEFAULT-VALUE}).")
  private String version = "version";

  @Option(
      names = "--op",
      paramLabel = "COL",
      description = "Where D or DELETE marks a deletion (default: op, if there is one).")
  private @Nullable String op;

  @Mixin private LayoutOptions layout;

  /**
   * The snapshot after the changes, which have its columns and also {@link #VERSION} and {@link
   * #DELETED}. Of two changes with one version, the one read later wins.
   */
  static Dataset<Row> apply(Dataset<Row> snapshot, Dataset<Row> changes, List<String> key) {
    WindowSpec newestFirst =
        Window.partitionBy(
                key.stream().map(k -> ColumnNames.column(changes, k)).toArray(Column[]::new))
            .orderBy(col(VERSION).desc(), col(ARRIVAL).desc());
    Dataset<Row> newest =
        changes
            .withColumn(ARRIVAL, monotonically_increasing_id())
            .withColumn(RANK, row_number().over(newestFirst))
            .where(col(RANK).equalTo(1));
    Column sameKey =
        key.stream()
            .map(k -> ColumnNames.column(snapshot, k).eqNullSafe(ColumnNames.column(newest, k)))
            .reduce(lit(true), Column::and);
    return snapshot
        .join(newest.hint("merge"), sameKey, "left_anti")
        .unionByName(newest.where(not(col(DELETED))).drop(VERSION, DELETED, ARRIVAL, RANK));
  }

  @Override
  String run(SparkSession spark, String input, String output) throws IOException {
    Frames frames = new Frames(spark, layout, this::note);
    List<String> needed = new ArrayList<>(key);
    needed.add(version);
    Dataset<Row> log = frames.read(input, needed);
    String opColumn = opColumnOf(log);
    Dataset<Row> data = opColumn == null ? log : log.drop(opColumn);
    Dataset<Row> snapshot =
        snapshotPath != null
            ? frames.read(snapshotPath, key)
            : spark.createDataFrame(List.of(), data.schema());

    for (String name : data.columns()) {
      if (!ColumnNames.has(snapshot, name)) {
        note("left out the column " + ColumnNames.quote(name) + ", which the snapshot lacks");
      }
    }

    List<Column> columns = columnsLike(snapshot, log);
    columns.add(Times.version(log, version).as(VERSION));
    columns.add(isDeletion(log, opColumn).as(DELETED));
    apply(snapshot, log.select(columns.toArray(Column[]::new)), key).write().parquet(output);

    return "Applied %,d changes to %,d rows, which makes %,d rows."
        .formatted(log.count(), snapshot.count(), Frames.written(spark, output).count());
  }

  /** Text is cast to the snapshot's type. Other types are left for the union to widen. */
  private static List<Column> columnsLike(Dataset<Row> snapshot, Dataset<Row> log) {
    List<Column> columns = new ArrayList<>();
    for (StructField field : snapshot.schema().fields()) {
      Column column = ColumnNames.column(log, field.name());
      boolean text =
          field.dataType() instanceof StringType
              || ColumnNames.typeOf(log, column) instanceof StringType;
      columns.add((text ? column.cast(field.dataType()) : column).as(field.name()));
    }
    return columns;
  }

  private @Nullable String opColumnOf(Dataset<Row> log) {
    if (op != null) {
      return ColumnNames.nameIn(log, op);
    }
    return ColumnNames.has(log, "op") ? ColumnNames.nameIn(log, "op") : null;
  }

  private static Column isDeletion(Dataset<Row> log, @Nullable String opColumn) {
    return opColumn == null
        ? lit(false)
        : lower(trim(ColumnNames.column(log, opColumn))).isin("d", "delete").eqNullSafe(true);
  }

  @Override
  void check(Configuration hadoop) throws IOException {
    if (snapshotPath != null && usesSample()) {
      throw new UserError("--snapshot needs the change log to apply to it; pass that as --input");
    }
    if (snapshotPath != null) {
      HadoopPaths.existing(snapshotPath, hadoop);
    }
  }

  @Override
  String writeSample(SparkSession spark, Path folder, long rows) {
    String changes = new Path(folder, "changes").toString();
    snapshotPath = new Path(folder, "snapshot").toString();
    Samples.changes(spark, rows).write().parquet(changes);
    Samples.accounts(spark, rows).write().parquet(snapshotPath);
    return changes;
  }
}
