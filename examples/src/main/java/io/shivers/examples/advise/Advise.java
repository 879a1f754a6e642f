package io.shivers.examples.advise;

import io.shivers.examples.OutputFiles;
import io.shivers.examples.Progress;
import io.shivers.examples.SparkOptions;
import io.shivers.examples.UserError;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The command. */
@Command(
    name = "advise",
    description =
        "Read Spark's event logs, and tell which jobs would gain from the plugin, or what the plugin did.")
public final class Advise implements Callable<Integer> {
  private static final int SAMPLE_ROWS = 1_000_000;

  @Spec private CommandSpec spec;

  @Option(
      names = "--event-log",
      paramLabel = "PATH",
      description =
          "A log, a rolling log or a history server's folder, at any Hadoop path. May be repeated (default: make a sample).")
  private List<String> paths = new ArrayList<>();

  @Option(
      names = "--before",
      paramLabel = "LOG",
      description =
          "With --after: the log of one run, to show what each query gained or lost since.")
  private @Nullable String before;

  @Option(
      names = "--after",
      paramLabel = "LOG",
      description = "The log of a later run of the same job.")
  private @Nullable String after;

  @Option(
      names = "--report",
      paramLabel = "FILE.html",
      description = "Write a page with charts, which needs no other file.")
  private @Nullable Path report;

  @Option(
      names = "--top",
      paramLabel = "N",
      description = "How many applications, and queries of each, to list (default: 10).")
  private int top = 10;

  @Option(
      names = "--conf",
      paramLabel = "KEY=VALUE",
      description =
          "A setting for the logs' file system, such as spark.hadoop.fs.defaultFS=... May be repeated.")
  private Map<String, String> settings = new LinkedHashMap<>();

  /** Called by picocli. */
  public Advise() {}

  @Override
  public Integer call() throws Exception {
    if (top < 1) {
      throw new UserError("--top is " + top + "; use 1 or more");
    }
    OutputFiles.requireNew(report);
    if (before != null || after != null) {
      return showChange();
    }
    Advice advice = paths.isEmpty() ? readSample() : read(paths, new Advice(top));
    PrintWriter out = spec.commandLine().getOut();
    out.print(AdviceText.render(advice));
    out.flush();
    if (advice.isEmpty()) {
      throw new UserError(
          "found no event log; name the folder in spark.eventLog.dir, or a file in it");
    }
    return finish(() -> AdvicePage.render(advice));
  }

  private int showChange() throws Exception {
    if (before == null || after == null || !paths.isEmpty()) {
      throw new UserError("--before and --after go together, and without --event-log");
    }
    Change change = new Change(readOne("--before", before), readOne("--after", after));
    spec.commandLine().getOut().append(change.toText()).flush();
    return finish(change::toHtml);
  }

  private Advice readOne(String option, String path) throws Exception {
    Advice advice = read(List.of(path), new Advice(top).keepingExecutions());
    int count = advice.stock.count + advice.withPlugin.count;
    if (count != 1) {
      throw new UserError(
          "%s %s holds %s; name the event log of one run"
              .formatted(option, path, Words.count(count, "application")));
    }
    return advice;
  }

  private int finish(Callable<String> page) throws Exception {
    if (report != null) {
      OutputFiles.create(report, page.call());
      spec.commandLine().getOut().printf("Wrote %s%n", report).flush();
    }
    return ExitCode.OK;
  }

  private Advice readSample() throws Exception {
    Path folder = Files.createTempDirectory("shivers-event-logs");
    try {
      Progress.run(
          spec.commandLine().getErr(),
          "Making sample logs, without the plugin and with it",
          () -> SampleLogs.make(folder, SAMPLE_ROWS));
      return read(List.of("file:" + folder), new Advice(top));
    } finally {
      FileUtils.deleteQuietly(folder.toFile());
    }
  }

  private Advice read(List<String> names, Advice advice) throws Exception {
    Configuration hadoop = SparkOptions.hadoop(settings);
    String cluster = System.getenv("HADOOP_CONF_DIR");
    if (cluster != null) {
      for (String file : List.of("core-site.xml", "hdfs-site.xml")) {
        hadoop.addResource(new org.apache.hadoop.fs.Path(Path.of(cluster, file).toUri()));
      }
    }
    advice.read(names, hadoop, spec.commandLine().getErr());
    return advice;
  }
}
