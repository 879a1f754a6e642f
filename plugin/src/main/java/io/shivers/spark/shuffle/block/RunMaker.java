package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import io.shivers.external.memory.MemoryLoan;
import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import org.jspecify.annotations.Nullable;

/**
 * Sorts a map task's staged rows within their partitions, so that reducers need only merge them.
 *
 * <p>Sorting here and merging there takes longer than one sort in memory, and less than one that
 * spills. So a task's first rows go unsorted: its part of what reducers can easily hold. Only the
 * rows beyond those are made into runs.
 *
 * <p>A run must be long to repay its header and its place in the merge. The stage therefore grows
 * beyond the writer's allowance, with memory that is free, and a partition that still has few rows
 * is left unsorted.
 */
@Internal
public final class RunMaker implements AutoCloseable {
  private static final int MIN_RUN_ROWS = 1024;

  /** A reducer has a run from every map task, and merging 500 runs takes as long as sorting. */
  private static final int MAX_MAP_TASKS = 512;

  /** A run of this size is sorted in cache. */
  private static final long STAGE_BYTES_PER_PARTITION = 2 << 20;

  private static final long MAX_STAGE_BYTES = 32 << 20;

  /** The stage, and a reducer's unsorted rows, take this fraction of a task's memory at most. */
  private static final int SHARE_DIVISOR = 4;

  private final RunOrder order;
  private final int partitions;
  private final SortContext context;
  private final MemoryLoan loan;

  /** How much more may go unsorted, counted as it would be in a reducer's buffer. */
  private long unsortedBytesLeft;

  private boolean hasGivenUp;

  /** Creates the run maker for the writer that has this context. */
  public RunMaker(RunOrder order, int partitions, SortContext context) {
    int mapTasks = context.task().numPartitions();
    this.order = order;
    this.partitions = partitions;
    this.context = context;
    this.loan = new MemoryLoan(context.task());
    this.unsortedBytesLeft =
        MemoryLoan.pageBytesPerTask() / SHARE_DIVISOR * partitions / Math.max(1, mapTasks);
    this.hasGivenUp = mapTasks > MAX_MAP_TASKS;
  }

  /** Enlarges a full stage, and returns true, if it is time for runs and they would be long. */
  boolean tryEnlarge(StagedRows staged) {
    if (hasGivenUp || loan.isHeld() || staged.size() == 0) {
      return false;
    }
    unsortedBytesLeft -= staged.bytes() + (long) staged.size() * MemoryRuns.WORD_BYTES_PER_RECORD;
    if (unsortedBytesLeft > 0) {
      return false;
    }
    long budget =
        Math.min(
            Math.min(MAX_STAGE_BYTES, partitions * STAGE_BYTES_PER_PARTITION),
            loan.available() / SHARE_DIVISOR);
    long rowBytes = (long) staged.bytes() / staged.size() + StagedRows.INDEX_BYTES_PER_ROW;
    // Sorting takes two words for each row of one partition.
    long rows = budget / (rowBytes + MemoryRuns.WORD_BYTES_PER_RECORD / partitions);
    if (rows / partitions < MIN_RUN_ROWS || !loan.take(budget)) {
      hasGivenUp = true;
      return false;
    }
    if (rows > staged.size()) {
      staged.enlarge((int) rows, (int) (rows * rowBytes));
    }
    return true;
  }

  /**
   * Returns whether the stage is larger than it may be. Once it has shrunk, call {@link #close}.
   */
  boolean mustShrink() {
    return loan.isHeld() && (hasGivenUp || loan.isRecalled());
  }

  /** Sorts a partition's rows and returns their header, or returns null and leaves them. */
  @Nullable RunHeader sort(StagedRows staged, int partition) {
    int rows = staged.groupEnd(partition) - staged.groupStart(partition);
    if (hasGivenUp || !loan.isHeld() || rows < MIN_RUN_ROWS) {
      return null;
    }
    return new RunHeader(rows, order.name(), staged.sortGroup(partition, order.keys(), context));
  }

  /** Makes no more runs. */
  void giveUp() {
    hasGivenUp = true;
  }

  @Override
  public void close() {
    hasGivenUp = true;
    loan.close();
  }
}
