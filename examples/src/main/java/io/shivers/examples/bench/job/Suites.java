package io.shivers.examples.bench.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.data.TeraRecords;
import io.shivers.examples.bench.data.TpcdsTables;
import io.shivers.examples.bench.data.TpchTables;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The jobs of each benchmark. */
public final class Suites {
  private static final Set<String> ALSO_SPILLING =
      Set.of(
          "op-long",
          "op-pair",
          "op-url",
          "op-lineitem",
          "rdd-long",
          "rdd-terasort",
          "job-order",
          "job-window",
          "order-narrow",
          "join-random");

  private Suites() {}

  public static List<Job> sort(Cache cache) {
    SqlJobs sql = new SqlJobs(cache);
    RddJobs rdd = new RddJobs(cache);
    List<Job> standard =
        Stream.of(
                sql.operators(),
                sql.wholeJobs(),
                sql.queries(),
                sql.pipelines(),
                sql.windows(),
                rdd.sorts())
            .flatMap(List::stream)
            .toList();
    List<Job> jobs = new ArrayList<>(standard);
    jobs.addAll(sql.runs());
    jobs.addAll(sql.hidden());
    jobs.addAll(sql.exchanges());
    jobs.add(sql.size());
    jobs.addAll(sql.shapes());
    jobs.addAll(sql.edges());
    jobs.addAll(rdd.edges());
    jobs.addAll(rdd.combines());
    for (Job job : standard) {
      if (ALSO_SPILLING.contains(job.name())) {
        jobs.add(job.spilling());
      } else if (job.name().equals("job-wide")) {
        jobs.add(job.spilling().optIn("other shuffles"));
      }
    }
    return jobs;
  }

  public static List<Job> demo(Cache cache) {
    return Stream.concat(Stream.of(new RddJobs(cache).demo()), new SqlJobs(cache).demos().stream())
        .toList();
  }

  public static List<Job> terasort(Cache cache) {
    Work work = new TeraSort(TeraRecords.table(cache), (int) Math.max(4, cache.scaled(4)));
    String description = "read, sort and write 100-byte records";
    return List.of(Job.of("terasort", "terasort", description, work, Job.Trait.SORTS));
  }

  /** The query texts come from {@code testsJar}, the tests artifact of spark-sql. */
  public static List<Job> tpch(Cache cache, Path testsJar) throws IOException {
    return queries(testsJar, "tpch", TpchTables.all(cache));
  }

  /** The query texts come from {@code testsJar}, the tests artifact of spark-sql. */
  public static List<Job> tpcds(Cache cache, Path testsJar) throws IOException {
    return queries(testsJar, "tpcds", TpcdsTables.all(cache));
  }

  private static List<Job> queries(Path testsJar, String folder, List<Table> tables)
      throws IOException {
    List<Job> jobs = new ArrayList<>();
    try (FileSystem jar = FileSystems.newFileSystem(testsJar);
        Stream<Path> files = Files.list(jar.getPath(folder))) {
      for (Path file : files.toList()) {
        String name = file.getFileName().toString().replace(".sql", "");
        String sql = Files.readString(file, UTF_8);
        Work work = new TpcQuery(sql, Table.namedIn(sql, tables));
        jobs.add(Job.of(name, folder, "", work, Job.Trait.SQL));
      }
    }
    jobs.sort(
        Comparator.comparingInt((Job job) -> Integer.parseInt(job.name().replaceAll("\\D", "")))
            .thenComparing(Job::name));
    return jobs;
  }
}
