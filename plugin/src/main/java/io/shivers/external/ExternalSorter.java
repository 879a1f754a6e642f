package io.shivers.external;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.memory.SorterMemory;
import io.shivers.external.spill.Spills;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.NoSuchElementException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;
import org.apache.spark.util.TaskCompletionListener;
import org.apache.spark.util.Utils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A stable sorter for more records than fit in memory. Records go into a {@link SortBuffer}; a full
 * buffer is sorted and spilled as a run; {@link #read} merges the runs with what is still buffered.
 * The sorter closes itself when its task ends, however it ends.
 *
 * <p>{@link SorterMemory} has the rule for what a sorter may hold.
 *
 * <p>{@code lock} guards every mutable field here, the spills and the memory account. Only adding a
 * record to a buffer that has room takes no lock.
 *
 * <p>Lock order: the sorter's thread takes {@code lock}, then the {@code TaskMemoryManager}'s
 * monitor. A spill request from another thread takes them in the opposite order. To avoid deadlock,
 * that request waits only 200 ms for {@code lock}, and frees nothing if it times out.
 */
@Internal
public final class ExternalSorter<B extends RecordBatch<B>> implements AutoCloseable {
  /**
   * How long a spill request waits for {@code lock}: long enough for the reader to finish a batch,
   * and short enough that breaking a deadlock causes no noticeable pause.
   */
  private static final long SPILL_REQUEST_WAIT_MILLIS = 200;

  /**
   * Only the first fanIn / 8 spills may write half of the buffer. That saves less than one buffer
   * of I/O in all, and each one adds an input to the merge.
   */
  private static final int FAN_IN_PER_HALF_SPILL = 8;

  private static final Logger LOG = LoggerFactory.getLogger(ExternalSorter.class);

  private enum State {
    FILLING,
    READING,
    CLOSED
  }

  private interface Step {
    void run() throws IOException;
  }

  private final SortContext context;
  private final SortBuffer<B> buffer;
  private final Spills<B> spills;
  private final ReentrantLock lock = new ReentrantLock();

  /**
   * The completion listener's reference to this sorter, cleared on close. A task keeps its
   * listeners until it ends and may run thousands of sorts, so they must not keep closed sorters
   * alive.
   */
  private final AtomicReference<@Nullable ExternalSorter<B>> open = new AtomicReference<>(this);

  private State state = State.FILLING;
  private @Nullable Throwable failure;

  /**
   * The thread that inserts records. It does so without {@code lock}, so no other thread may spill
   * while the state is {@code FILLING}.
   */
  private @Nullable Thread insertingThread;

  private long recordsRead;
  private @Nullable BufferedRun bufferedRun;
  private BatchSource<B> output = batch -> false;

  /** Creates a sorter. {@code buffer} must be empty and use the same {@code context}. */
  public ExternalSorter(SortContext context, SortBuffer<B> buffer) {
    this.context = context;
    this.buffer = buffer;
    this.spills = new Spills<>(context, buffer);
    context.memory().open(this::spillOnRequest);
    // A cached Scala stream can open further partitions after its task has ended.
    if (!(buffer.outlivesTask() && context.task().isCompleted())) {
      closeWithTask(context.task(), open);
    }
  }

  private static <B extends RecordBatch<B>> void closeWithTask(
      TaskContext task, AtomicReference<@Nullable ExternalSorter<B>> open) {
    TaskCompletionListener listener =
        ended -> {
          ExternalSorter<B> sorter = open.get();
          if (sorter != null) {
            sorter.taskEnded();
          }
        };
    task.addTaskCompletionListener(listener);
  }

  /** Makes room in the buffer for a record of {@code recordBytes}, by spilling if need be. */
  public void makeRoom(long recordBytes) {
    exclusively(
        State.FILLING,
        () -> {
          insertingThread = Thread.currentThread();
          if (!buffer.grow(recordBytes) && !(spillOlderHalf() && buffer.grow(recordBytes))) {
            spillBuffer();
            if (!buffer.grow(recordBytes)) {
              throw new IllegalStateException("An empty buffer refused a record");
            }
          }
        });
  }

  /** Writes the buffer to disk now. */
  public void spill() {
    exclusively(State.FILLING, this::spillBuffer);
  }

  /** Ends the input and prepares to {@link #read}. */
  public void finish() {
    exclusively(
        State.FILLING,
        () -> {
          if (!spills.isEmpty() && !spills.reserveForOnePass()) {
            spillBuffer();
          }
          if (buffer.size() > 0) {
            bufferedRun = new BufferedRun(sortBuffer(buffer.size()));
            output = spills.isEmpty() ? bufferedRun : spills.mergeWith(bufferedRun, buffer.size());
          } else if (!spills.isEmpty()) {
            output = spills.merge();
          }
          state = State.READING;
        });
  }

  /** Returns whether any buffer has been written to disk. */
  public boolean hasSpilled() {
    return !spills.isEmpty();
  }

  /** Refills {@code batch} with the next records in order. Returns false at the end. */
  public boolean read(B batch) {
    exclusively(
        State.READING,
        () -> {
          batch.clear();
          context.memory().unpin();
          output.read(batch);
          recordsRead += batch.size();
        });
    return batch.size() > 0;
  }

  /**
   * Refills {@code batch} for a caller that has inserted {@code unread} records more than it has
   * read. Fails if the sorter has fewer or more, and closes it once the batch holds the last.
   */
  public void readSome(B batch, long unread) {
    if (unread == 0) {
      throw new NoSuchElementException();
    }
    if (!read(batch) || batch.size() >= unread) {
      long expected = recordsRead - batch.size() + unread;
      // One more read finds any surplus.
      read(buffer.newBatch());
      context.rowCheck().expect("A sort", expected, recordsRead);
      close();
    }
  }

  /**
   * Frees the memory, deletes the spills and reports the metrics. Batches that were read stay
   * valid, except a zero-copy batch, which points into a page.
   */
  @Override
  public void close() {
    lock.lock();
    try {
      if (state == State.CLOSED) {
        return;
      }
      // Do not free the pages while another thread may still be inserting: it would write to memory
      // that has a new owner. That can happen when the task ends first. Spark then frees the pages
      // itself, after that thread has stopped.
      boolean inUse =
          state == State.FILLING
              && insertingThread != null
              && insertingThread != Thread.currentThread();
      state = State.CLOSED;
      output = batch -> false;
      bufferedRun = null;
      spills.close();
      if (!inUse) {
        releaseBuffer();
      }
      leaveTask();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Closes the sorter, unless it is being read and all its records are objects in memory. Those
   * stay readable, as in Spark's sorter, because a lazy view of them can be cached and then read by
   * a later task.
   */
  private void taskEnded() {
    lock.lock();
    try {
      if (state == State.READING && buffer.outlivesTask() && !spills.hasFiles()) {
        context.memory().releaseBuffer();
        leaveTask();
      } else {
        close();
      }
    } finally {
      lock.unlock();
    }
  }

  private void leaveTask() {
    if (open.getAndSet(null) != null) {
      context.memory().close();
      context.report();
    }
  }

  /**
   * Handles a spill request from the {@code TaskMemoryManager}, and returns the bytes freed. The
   * first request spills the buffer. If that is not enough, the manager asks again, and gets the
   * merge's reservation.
   */
  private long spillOnRequest() {
    if (lock.isHeldByCurrentThread() || !lockBriefly()) {
      return 0;
    }
    SorterMemory memory = context.memory();
    long granted = memory.grantedBytes();
    try {
      if (!memory.bufferHasGrant()) {
        memory.releaseMerge();
      } else if (state == State.READING && bufferedRun != null) {
        exclusively(bufferedRun::spillRest);
      } else if (state == State.FILLING
          && insertingThread == Thread.currentThread()
          && !buffer.isUpdating()) {
        exclusively(this::spillBuffer);
      }
      return granted - memory.grantedBytes();
    } catch (TaskKilledException e) {
      // Rethrow a kill. Returning 0 would end the task with an out-of-memory error, which Spark
      // counts as a failure.
      throw e;
    } catch (RuntimeException e) {
      // Do not rethrow: failure holds the exception, and this sorter's next step throws it. Thrown
      // here, it would make the TaskMemoryManager lose track of what it has granted so far, and the
      // requesting operator might swallow it.
      LOG.debug("A spill for another operator failed", e);
      return granted - memory.grantedBytes();
    } finally {
      lock.unlock();
    }
  }

  private boolean lockBriefly() {
    try {
      return lock.tryLock(SPILL_REQUEST_WAIT_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private void exclusively(State expected, Step step) {
    exclusively(
        () -> {
          if (state == State.CLOSED) {
            throw new IllegalStateException(
                "The sorted records are gone, because their task has ended. Read them inside the"
                    + " task: make a lazy collection strict, for example with toVector.");
          }
          if (state != expected) {
            throw new IllegalStateException("The sorter is " + state + ", not " + expected);
          }
          step.run();
        });
  }

  /**
   * Runs {@code step} under {@code lock}. If it fails, every later step fails too, because records
   * may have been lost.
   */
  private void exclusively(Step step) {
    lock.lock();
    try {
      context.task().killTaskIfInterrupted();
      if (failure != null) {
        throw new IllegalStateException("The sort failed earlier: " + failure, failure);
      }
      try {
        step.run();
      } catch (Throwable e) {
        failure = e;
        if (state != State.CLOSED) {
          releaseBuffer();
        }
        throw e;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    } finally {
      lock.unlock();
    }
  }

  /**
   * Spills only the older half of the buffer, and returns false if that is not possible or not
   * worth an extra run. This saves I/O when the input ends soon, since records that are still in
   * memory then are never written.
   */
  private boolean spillOlderHalf() throws IOException {
    long records = buffer.olderHalf();
    long held = context.memory().bufferBytes();
    if (records == buffer.size()
        || spills.count() >= context.settings().fanIn() / FAN_IN_PER_HALF_SPILL
        || context.settings().forcesSpill(buffer.size(), held)) {
      return false;
    }
    spills.add(sortBuffer(records));
    buffer.drop(records);
    countSpill(held - context.memory().bufferBytes());
    return true;
  }

  private void spillBuffer() throws IOException {
    if (buffer.size() > 0) {
      spills.add(sortBuffer(buffer.size()));
      countSpill(context.memory().bufferBytes());
    }
    releaseBuffer();
  }

  private BatchSource<B> sortBuffer(long records) throws IOException {
    long start = System.nanoTime();
    context.count(SortMetric.ROWS, records);
    SortedRun<B> run = buffer.sort(records);
    spills.addKeyStatistics(run.statistics());
    context.countSortingSince(start);
    return run.records();
  }

  private void countSpill(long bytes) {
    context.count(SortMetric.SPILLS, 1);
    LOG.info(
        "Task {} spilling sort data of {} to disk ({} time(s) so far)",
        context.task().taskAttemptId(),
        Utils.bytesToString(bytes),
        context.counted(SortMetric.SPILLS));
    context.count(SortMetric.SPILLED_MEMORY_BYTES, bytes);
    context.task().taskMetrics().incMemoryBytesSpilled(bytes);
  }

  private void releaseBuffer() {
    buffer.clear();
    context.memory().releaseBuffer();
  }

  /**
   * The final buffer, sorted. It is read from memory, unless a spill request moves the rest to
   * disk.
   */
  private final class BufferedRun implements BatchSource<B> {
    private BatchSource<B> source;

    BufferedRun(BatchSource<B> source) {
      this.source = source;
    }

    @Override
    public boolean read(B batch) throws IOException {
      if (source.read(batch)) {
        return true;
      }
      replaceSource(rest -> false);
      return false;
    }

    void spillRest() throws IOException {
      BatchSource<B> rest = spills.writeUnmerged(source);
      countSpill(context.memory().bufferBytes());
      replaceSource(rest);
    }

    private void replaceSource(BatchSource<B> replacement) {
      source = replacement;
      releaseBuffer();
    }
  }
}
