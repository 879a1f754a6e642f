package io.shivers.examples.bench.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static scala.jdk.javaapi.CollectionConverters.asJava;

import io.shivers.examples.bench.job.Work;
import io.shivers.examples.bench.report.Measurement;
import io.shivers.external.task.SortMetric;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import org.apache.spark.SparkContext;
import org.apache.spark.executor.TaskMetrics;
import org.apache.spark.scheduler.AccumulableInfo;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerStageCompleted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.QueryExecution;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AdaptiveSparkPlanExec;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.util.QueryExecutionListener;

/** Times one run, and gathers what Spark and the plugin report about it. */
public final class Meter extends SparkListener implements QueryExecutionListener {

  private final Set<SparkPlan> nodes = Collections.newSetFromMap(new IdentityHashMap<>());

  /** By id, since an accumulator that serves two stages reports its running total in each. */
  private final Map<Long, AccumulableInfo> accumulators = new HashMap<>();

  private long taskMillis;
  private long shuffleBytes;
  private long spillBytes;
  private long peakMemory;

  private Meter() {}

  public static Measurement measure(SparkSession spark, Work work) throws Exception {
    SparkContext context = spark.sparkContext();
    Meter meter = new Meter();
    context.listenerBus().waitUntilEmpty();
    context.addSparkListener(meter);
    spark.listenerManager().register(meter);
    try {
      long start = System.nanoTime();
      work.run(spark);
      long nanos = System.nanoTime() - start;
      context.listenerBus().waitUntilEmpty();
      return meter.result(nanos, context.env().shuffleManager().getClass().getName());
    } finally {
      spark.listenerManager().unregister(meter);
      context.removeSparkListener(meter);
    }
  }

  /**
   * Waits for this JVM's compiler and cleaners to fall quiet, so that they take no time from the
   * next engine's run. It gives up after {@code limit}.
   */
  public static void settle(Duration limit) throws InterruptedException {
    // The operating system counts in steps of 10 ms.
    Duration pause = Duration.ofMillis(25);
    for (int i = 0; i < limit.dividedBy(pause); i++) {
      Duration before = cpuTime();
      MILLISECONDS.sleep(pause.toMillis());
      if (cpuTime().minus(before).compareTo(pause.dividedBy(2)) < 0) {
        return;
      }
    }
  }

  private static Duration cpuTime() {
    return ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO);
  }

  @Override
  public synchronized void onTaskEnd(SparkListenerTaskEnd task) {
    TaskMetrics metrics = task.taskMetrics();
    if (metrics != null) {
      taskMillis += metrics.executorRunTime();
      shuffleBytes += metrics.shuffleWriteMetrics().bytesWritten();
      spillBytes += metrics.diskBytesSpilled();
      peakMemory = Math.max(peakMemory, metrics.peakExecutionMemory());
    }
  }

  @Override
  public synchronized void onStageCompleted(SparkListenerStageCompleted stage) {
    asJava(stage.stageInfo().accumulables().values())
        .forEach(accumulator -> accumulators.put(accumulator.id(), accumulator));
  }

  @Override
  public synchronized void onSuccess(String action, QueryExecution query, long nanos) {
    visit(query.executedPlan());
  }

  @Override
  public void onFailure(String action, QueryExecution query, Exception failure) {}

  private void visit(SparkPlan node) {
    if (!nodes.add(node)) {
      return;
    }
    if (node instanceof AdaptiveSparkPlanExec adaptive) {
      visit(adaptive.executedPlan());
    } else if (node instanceof QueryStageExec stage) {
      visit(stage.plan());
    }
    asJava(node.children()).forEach(this::visit);
    asJava(node.subqueries()).forEach(this::visit);
  }

  private synchronized Measurement result(long nanos, String shuffleManager) {
    double sortSeconds = 0;
    for (SparkPlan node : nodes) {
      if (node instanceof SortExec || isShiversSort(node)) {
        SQLMetric time = node.metrics().apply("sortTime");
        sortSeconds += time.value() / (time.metricType().equals("nsTiming") ? 1e9 : 1e3);
      }
    }
    return new Measurement(
        nanos / 1e9,
        taskMillis / 1e3,
        sortSeconds,
        shuffleBytes,
        spillBytes,
        peakMemory,
        shuffleManager,
        nodes.stream().filter(node -> node.nodeName().startsWith("Comet")).count(),
        // The other engines' JVMs do not have the plugin's classes.
        shuffleManager.startsWith("io.shivers.")
            ? counts()
            : new Measurement.Shivers(0, 0, 0, 0, 0, 0, 0));
  }

  private Measurement.Shivers counts() {
    return new Measurement.Shivers(
        count(SortMetric.ROWS),
        count(SortMetric.NATURAL_RUNS),
        count(SortMetric.BUILT_RUNS),
        count(SortMetric.SPILLS),
        count(SortMetric.MERGE_PASSES),
        count(SortMetric.MERGE_COST),
        count(SortMetric.MERGE_BOUND));
  }

  private long count(SortMetric metric) {
    long total = 0;
    for (SparkPlan node : nodes) {
      if (isShiversSort(node)) {
        // An operator that does more than sort has other rows as its output.
        boolean renamed = metric == SortMetric.ROWS && node.metrics().contains("rowsSorted");
        total += node.metrics().apply(renamed ? "rowsSorted" : metric.key).value();
      }
    }
    if (nodes.stream().anyMatch(node -> node instanceof SortExec || isShiversSort(node))) {
      return total;
    }

    for (AccumulableInfo accumulator : accumulators.values()) {
      if (accumulator.name().contains(metric.accumulator()) && accumulator.value().isDefined()) {
        total += ((Number) accumulator.value().get()).longValue();
      }
    }
    return total;
  }

  private static boolean isShiversSort(SparkPlan node) {
    return node.nodeName().startsWith("Shivers") && node.metrics().contains("naturalRuns");
  }
}
