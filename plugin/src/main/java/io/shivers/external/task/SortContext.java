package io.shivers.external.task;

import io.shivers.annotation.Internal;
import io.shivers.external.memory.SorterMemory;
import io.shivers.sort.run.SortStats;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjLongConsumer;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;

/** What one sorter and its buffer share: their task, settings, memory and metrics. */
@SuppressWarnings("EnumOrdinal") // Counts are updated for every batch, so they are not boxed.
@Internal
public final class SortContext {
  private final TaskContext task;
  private final SorterSettings settings;
  private final SorterMemory memory;
  private final RowCheck rowCheck;
  private final ObjLongConsumer<SortMetric> reporter;
  private final SortStats stats = new SortStats();
  private final long[] counts = new long[SortMetric.values().length];

  /** The peak that this context and those that it {@link #successor succeeds} have reported. */
  private AtomicLong reportedPeak = new AtomicLong();

  private boolean isReported;

  /** Creates a context that passes each metric to {@code reporter} once, when its sorter closes. */
  public SortContext(
      TaskContext task,
      SorterSettings settings,
      RowCheck rowCheck,
      ObjLongConsumer<SortMetric> reporter) {
    this.task = task;
    this.settings = settings;
    this.memory = new SorterMemory(task.taskMemoryManager(), settings.allowanceBytes());
    this.rowCheck = rowCheck;
    this.reporter = reporter;
  }

  /** Creates a context with the application's settings. */
  public SortContext(TaskContext task, RowCheck rowCheck, ObjLongConsumer<SortMetric> reporter) {
    this(task, SorterSettings.from(SparkEnv.get().conf()), rowCheck, reporter);
  }

  /** Returns the context of a sorter that takes this one's place, so their peaks do not add up. */
  public SortContext successor() {
    SortContext next = new SortContext(task, settings, rowCheck, reporter);
    next.reportedPeak = reportedPeak;
    return next;
  }

  /** Returns the check of the feature that the sorter works for. */
  public RowCheck rowCheck() {
    return rowCheck;
  }

  /** Returns the task that the sorter works for. */
  public TaskContext task() {
    return task;
  }

  /** Returns the settings. */
  public SorterSettings settings() {
    return settings;
  }

  /** Returns the sorter's share of the task's memory. */
  public SorterMemory memory() {
    return memory;
  }

  /** Returns where in-memory sorts count their runs and merges. */
  public SortStats stats() {
    return stats;
  }

  /** Adds to a metric. */
  public void count(SortMetric metric, long amount) {
    counts[metric.ordinal()] += amount;
  }

  /** Returns what has been added to a metric so far. */
  public long counted(SortMetric metric) {
    return counts[metric.ordinal()];
  }

  /**
   * Adds the time since {@code startNanos}, a value of {@link System#nanoTime}, to the sort time.
   */
  public void countSortingSince(long startNanos) {
    count(SortMetric.SORT_NANOS, System.nanoTime() - startNanos);
  }

  /** Reports the metrics to Spark's task metrics, {@link JvmTotals} and the reporter, once. */
  public void report() {
    if (isReported) {
      return;
    }
    isReported = true;
    long peak = memory.peakBytes();
    count(
        SortMetric.PEAK_BYTES, Math.max(0, peak - reportedPeak.getAndAccumulate(peak, Math::max)));
    count(SortMetric.NATURAL_RUNS, stats.naturalRuns());
    count(SortMetric.BUILT_RUNS, stats.builtRuns());
    count(SortMetric.MERGE_COST, stats.mergeCost());
    count(SortMetric.MERGE_BOUND, stats.mergeBound());
    task.taskMetrics().incPeakExecutionMemory(counted(SortMetric.PEAK_BYTES));
    for (SortMetric metric : SortMetric.values()) {
      reporter.accept(metric, counted(metric));
    }
    JvmTotals.add(this);
  }
}
