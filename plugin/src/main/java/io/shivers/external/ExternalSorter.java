package io.shivers.external;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A stable sorter for more records than fit in memory. Records go into a {@link SortBuffer}; a full
 * buffer is sorted and spilled as a run; {@link #read} merges the runs with what is still buffered.
 * The sorter closes itself when its task ends, however it ends.
 *
 * <p>Another operator of the task may ask for the sorter's memory from any thread, holding the task
 * memory manager's lock, which the sorter's own thread takes while holding the sorter's. Such a
 * request therefore waits only briefly for the sorter, and is refused if the sorter is busy.
 */
public final class ExternalSorter<B extends RecordBatch<B>> implements AutoCloseable {
  /** Ample for the reader to finish a batch, and short enough to break a deadlock unnoticed. */
  private static final long SPILL_REQUEST_WAIT_MILLIS = 200;

  /**
   * Half spills may take up one in this many of the merge's inputs. What they save is under one
   * buffer, which matters less the more has been spilled.
   */
  private static final int FAN_IN_PER_HALF_SPILL = 8;

  private static final Logger LOG = LoggerFactory.getLogger(ExternalSorter.class);

  private enum State {
    FILLING,
    READING,
    CLOSED
  }

  private interface Step<T> {
    T run() throws IOException;
  }

  private final SortContext context;
  private final SortBuffer<B> buffer;
  private final Spills<B> spills;
  private final ReentrantLock lock = new ReentrantLock();

  /** A task keeps its listeners, and may run thousands of sorts, so a closed one is let go. */
  private final AtomicReference<@Nullable ExternalSorter<B>> open = new AtomicReference<>(this);

  private State state = State.FILLING;
  private @Nullable Throwable failure;

  /** The thread that fills the buffer. It does so without the lock, so only it may spill then. */
  private @Nullable Thread filler;

  private @Nullable BufferedRun bufferedRun;
  private BatchSource<B> output = batch -> false;

  /** Creates a sorter around an empty buffer that has the same context. */
  public ExternalSorter(SortContext context, SortBuffer<B> buffer) {
    this.context = context;
    this.buffer = buffer;
    this.spills = new Spills<>(context, buffer::newBatch, !buffer.isCompressed());
    context.memory().open(this::yieldMemory);
    closeWithTask(context.task(), open);
  }

  private static <B extends RecordBatch<B>> void closeWithTask(
      TaskContext task, AtomicReference<@Nullable ExternalSorter<B>> open) {
    TaskCompletionListener listener =
        ended -> {
          ExternalSorter<B> sorter = open.get();
          if (sorter != null) {
            sorter.close();
          }
        };
    task.addTaskCompletionListener(listener);
  }

  /** Makes room in the buffer for a record of {@code recordBytes}, by spilling if need be. */
  public void makeRoom(long recordBytes) {
    exclusively(
        State.FILLING,
        () -> {
          filler = Thread.currentThread();
          boolean hasRoom =
              buffer.grow(recordBytes)
                  || (spillOlderHalf() && buffer.grow(recordBytes))
                  || (spillBuffer() && buffer.grow(recordBytes));
          if (!hasRoom) {
            throw new RecordTooLargeException(recordBytes, context.task());
          }
          return true;
        });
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
          return true;
        });
  }

  /** Returns whether any buffer has been written to disk. */
  public boolean hasSpilled() {
    return !spills.isEmpty();
  }

  /** Refills {@code batch} with the next records in order. Returns false at the end. */
  public boolean read(B batch) {
    return exclusively(
        State.READING,
        () -> {
          batch.clear();
          context.memory().endLoan();
          return output.read(batch);
        });
  }

  /**
   * Frees the memory, deletes the spills and reports the metrics. Batches stay valid, unless they
   * borrow.
   */
  @Override
  public void close() {
    lock.lock();
    try {
      if (state == State.CLOSED) {
        return;
      }
      // A task can end while a thread of its own is still filling the buffer. Spark frees the pages
      // after that thread has stopped; freeing them here would let it write to another's memory.
      boolean inUse = state == State.FILLING && filler != null && filler != Thread.currentThread();
      state = State.CLOSED;
      open.set(null);
      output = batch -> false;
      bufferedRun = null;
      spills.close();
      context.memory().close();
      if (!inUse) {
        releaseBuffer();
      }
      context.report();
    } finally {
      lock.unlock();
    }
  }

  /** Serves the memory manager's request to spill, and returns the number of bytes freed. */
  private long yieldMemory() {
    if (lock.isHeldByCurrentThread() || !lockBriefly()) {
      return 0;
    }
    long held = context.memory().bufferBytes();
    try {
      if (held > 0 && state == State.READING && bufferedRun != null) {
        exclusively(state, bufferedRun::spillRest);
      } else if (held > 0
          && state == State.FILLING
          && filler == Thread.currentThread()
          && !buffer.isUpdating()) {
        exclusively(state, this::spillBuffer);
      }
      return held - context.memory().bufferBytes();
    } catch (TaskKilledException e) {
      // A refusal would end the task with an error about memory, which counts as a failure.
      throw e;
    } catch (RuntimeException e) {
      // The sorter's own next step throws this. Thrown here, it would make the memory manager lose
      // track of what it had granted so far, and the other operator might swallow it.
      LOG.debug("A spill for another operator failed", e);
      return held - context.memory().bufferBytes();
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

  /**
   * Runs a step under the lock. A failure may have lost records, so it is remembered and fails
   * every later step too.
   */
  private <T> T exclusively(State expected, Step<T> step) {
    lock.lock();
    try {
      context.task().killTaskIfInterrupted();
      if (failure != null) {
        throw new IllegalStateException("The sort failed earlier: " + failure, failure);
      }
      if (state != expected) {
        throw new IllegalStateException("The sorter is " + state + ", not " + expected);
      }
      try {
        return step.run();
      } catch (Throwable e) {
        failure = e;
        releaseBuffer();
        throw e;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    } finally {
      lock.unlock();
    }
  }

  /**
   * Spills half of the buffer, if that is worth a run of its own. The input may be about to end,
   * and what is in memory then is never written.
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

  private boolean spillBuffer() throws IOException {
    if (buffer.size() > 0) {
      spills.add(sortBuffer(buffer.size()));
      countSpill(context.memory().bufferBytes());
    }
    releaseBuffer();
    return true;
  }

  private BatchSource<B> sortBuffer(long records) throws IOException {
    long start = System.nanoTime();
    context.count(SortMetric.ROWS, records);
    SortedRun<B> run = buffer.sort(records);
    spills.addKeys(run.survey());
    context.countSortingSince(start);
    return run.records();
  }

  private void countSpill(long bytes) {
    context.count(SortMetric.SPILLS, 1);
    context.count(SortMetric.SPILLED_MEMORY_BYTES, bytes);
    context.task().taskMetrics().incMemoryBytesSpilled(bytes);
  }

  private void releaseBuffer() {
    buffer.clear();
    context.memory().releaseBuffer();
  }

  /** The last buffer, which is read from memory for as long as nobody else needs that. */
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

    boolean spillRest() throws IOException {
      SpillFile<B> rest = spills.write(source);
      countSpill(context.memory().bufferBytes());
      context.memory().moveToMerge(rest.readerBytes());
      replaceSource(rest);
      return true;
    }

    private void replaceSource(BatchSource<B> replacement) {
      source = replacement;
      releaseBuffer();
    }
  }
}
