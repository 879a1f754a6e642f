package io.shivers.production;

import java.io.FilterInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskContextImpl;
import org.apache.spark.io.CompressionCodec;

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

  private static final AtomicLong STEPS = new AtomicLong();
  private static volatile long failingStep = -1;
  private static volatile Fault fault = Fault.IO_ERROR;

  public FaultyCodec(SparkConf conf) {}

  /** Starts counting steps anew, and makes the one of this number go wrong. */
  static void arm(long step, Fault kind) {
    STEPS.set(0);
    failingStep = step;
    fault = kind;
  }

  static void disarm() {
    arm(-1, Fault.IO_ERROR);
  }

  static long steps() {
    return STEPS.get();
  }

  static boolean hasFired() {
    return failingStep >= 0 && STEPS.get() > failingStep;
  }

  private static void step(boolean counted) throws IOException {
    if (counted && STEPS.getAndIncrement() == failingStep) {
      if (fault == Fault.IO_ERROR) {
        throw new IOException(MESSAGE);
      }
      ((TaskContextImpl) TaskContext.get()).markInterrupted("killed by the test");
    }
  }

  /** Spark uses the codec for broadcasts and fetched blocks too, which are left alone. */
  private static boolean isOpenedByPlugin() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .limit(8)
                    .anyMatch(frame -> frame.getClassName().matches(".*\\.(SpillFile|MapOutput)")));
  }

  @Override
  public OutputStream compressedOutputStream(OutputStream stream) {
    boolean counted = isOpenedByPlugin();
    return new FilterOutputStream(stream) {
      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        step(counted);
        out.write(bytes, offset, length);
      }

      @Override
      public void close() throws IOException {
        step(counted);
        super.close();
      }
    };
  }

  @Override
  public InputStream compressedInputStream(InputStream stream) {
    boolean counted = isOpenedByPlugin();
    return new FilterInputStream(stream) {
      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        step(counted);
        return in.read(bytes, offset, length);
      }
    };
  }
}
