package io.shivers.system;

import java.io.FilterInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskContextImpl;
import org.apache.spark.io.CompressionCodec;
import org.jspecify.annotations.Nullable;

/**
 * A codec that stores bytes as they are, and breaks one chosen step of the plugin's I/O: reading,
 * writing or closing. Spark does not know that its streams can be joined.
 */
public final class FaultyCodec implements CompressionCodec {
  static final String SETTING = "spark.io.compression.codec=" + FaultyCodec.class.getName();
  static final String MESSAGE = "No space left on device";

  enum Fault {
    IO_ERROR,
    KILL
  }

  /** The kinds of stream whose steps are counted. */
  enum Source {
    SPILL_WRITE,
    SPILL_READ,
    MAP_OUTPUT
  }

  private static final Map<Source, Long> STEPS_BY_SOURCE = new ConcurrentHashMap<>();
  private static final AtomicLong BYTES_AFTER_FAULT = new AtomicLong();
  private static final AtomicLong STEPS = new AtomicLong();
  private static volatile long failingStep = -1;
  private static volatile Fault fault = Fault.IO_ERROR;

  public FaultyCodec(SparkConf conf) {}

  /** Starts counting steps anew, and makes the one of this number go wrong. */
  static void arm(long step, Fault kind) {
    STEPS.set(0);
    STEPS_BY_SOURCE.clear();
    BYTES_AFTER_FAULT.set(0);
    failingStep = step;
    fault = kind;
  }

  static void disarm() {
    arm(-1, Fault.IO_ERROR);
  }

  static long steps() {
    return STEPS.get();
  }

  static long steps(Source source) {
    return STEPS_BY_SOURCE.getOrDefault(source, 0L);
  }

  /** Returns how much has been written from the faulty step on. */
  static long bytesAfterFault() {
    return BYTES_AFTER_FAULT.get();
  }

  static boolean hasFired() {
    return failingStep >= 0 && STEPS.get() > failingStep;
  }

  private static void step(@Nullable Source source) throws IOException {
    if (source == null) {
      return;
    }
    STEPS_BY_SOURCE.merge(source, 1L, Long::sum);
    if (STEPS.getAndIncrement() == failingStep) {
      if (fault == Fault.IO_ERROR) {
        throw new IOException(MESSAGE);
      }
      ((TaskContextImpl) TaskContext.get()).markInterrupted("killed by the test");
    }
  }

  /** Spark uses the codec for broadcasts and fetched blocks too, which are left alone. */
  private static boolean isOpenedBy(String className) {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.limit(8).anyMatch(frame -> frame.getClassName().endsWith("." + className)));
  }

  @Override
  public OutputStream compressedOutputStream(OutputStream stream) {
    Source source =
        isOpenedBy("SpillFile")
            ? Source.SPILL_WRITE
            : isOpenedBy("MapOutput") ? Source.MAP_OUTPUT : null;
    return new FilterOutputStream(stream) {
      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        step(source);
        if (hasFired()) {
          BYTES_AFTER_FAULT.addAndGet(length);
        }
        out.write(bytes, offset, length);
      }

      @Override
      public void close() throws IOException {
        step(source);
        super.close();
      }
    };
  }

  @Override
  public InputStream compressedInputStream(InputStream stream) {
    Source source = isOpenedBy("SpillFile") ? Source.SPILL_READ : null;
    return new FilterInputStream(stream) {
      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        step(source);
        return in.read(bytes, offset, length);
      }
    };
  }
}
