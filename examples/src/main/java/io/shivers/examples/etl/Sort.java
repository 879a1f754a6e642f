package io.shivers.examples.etl;

import io.shivers.examples.Progress;
import io.shivers.examples.SparkOptions;
import io.shivers.examples.table.HadoopPaths;
import io.shivers.examples.table.SortKey;
import io.shivers.examples.table.Table;
import io.shivers.examples.table.TableOptions;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Sorts the user's own file. */
@Command(
    name = "sort",
    sortOptions = false,
    description = "Sort your own file: its lines, or CSV, TSV, JSON Lines or Parquet by columns.")
public final class Sort implements Callable<Integer> {
  /** Unregistered, a class has its name written with every record. */
  private static final Map<String, String> LINE_SETTINGS =
      Map.of(
          "spark.kryo.classesToRegister",
          "org.apache.hadoop.io.Text,org.apache.hadoop.io.NullWritable");

  @Spec private CommandSpec spec;

  @Option(
      names = "--by",
      paramLabel = "COL[:desc],...",
      description =
          "The columns to sort by, in any case. Add :desc to reverse one, and :text or :number to"
              + " say how it compares. Without --by, whole lines sort by their bytes.")
  private List<String> by = new ArrayList<>();

  @Option(
      names = "--output",
      required = true,
      paramLabel = "DIR",
      description = "A new folder for the sorted part-* files.")
  private String output = "";

  @Mixin private TableOptions input;
  @Mixin private SparkOptions spark;

  @Override
  public Integer call() throws Exception {
    Configuration hadoop = spark.hadoop();
    Path folder = HadoopPaths.fresh(output, hadoop);
    List<SortKey> keys = by.stream().flatMap(list -> SortKey.parseList(list).stream()).toList();
    List<String> notes = new ArrayList<>();
    Table table = Table.open(input, keys, hadoop, notes::add);

    PrintWriter err = spec.commandLine().getErr();
    Map<String, String> settings = keys.isEmpty() ? LINE_SETTINGS : Job.SQL_SETTINGS;
    long rows;
    try {
      rows = Progress.call(err, "Sorting", () -> table.sort(spark.start("sort", settings), folder));
    } finally {
      HadoopPaths.removeIfEmpty(folder, hadoop);
    }
    notes.forEach(note -> err.println("note: " + note));
    String unit = (keys.isEmpty() ? "line" : "row") + (rows == 1 ? "" : "s");
    spec.commandLine().getOut().printf("Sorted %,d %s into %s%n", rows, unit, output);
    return ExitCode.OK;
  }
}
