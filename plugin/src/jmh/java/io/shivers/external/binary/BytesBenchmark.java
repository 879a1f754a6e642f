package io.shivers.external.binary;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;

import io.shivers.HotLoop;
import java.util.SplittableRandom;
import org.apache.spark.unsafe.Platform;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** {@link Bytes#copy} against the JVM's own copy, gathering rows that are in cache. */
public class BytesBenchmark extends HotLoop {
  private static final int ROWS = 256;

  /** The last is beyond the limit at which {@link Bytes#copy} calls the JVM's copy too. */
  @Param({"24", "64", "128", "256", "512"})
  int length;

  private byte[] page;
  private byte[] batch;
  private int[] starts;

  @Setup
  public void generate() {
    page = new byte[ROWS * length];
    batch = new byte[ROWS * length];
    starts = new SplittableRandom(0).ints(ROWS, 0, ROWS).map(row -> row * length).toArray();
  }

  @Benchmark
  @OperationsPerInvocation(ROWS)
  public byte[] bytesCopy() {
    long to = BYTE_ARRAY_OFFSET;
    for (int start : starts) {
      Bytes.copy(page, BYTE_ARRAY_OFFSET + start, batch, to, length);
      to += length;
    }
    return batch;
  }

  @Benchmark
  @OperationsPerInvocation(ROWS)
  public byte[] platformCopy() {
    long to = BYTE_ARRAY_OFFSET;
    for (int start : starts) {
      Platform.copyMemory(page, BYTE_ARRAY_OFFSET + start, batch, to, length);
      to += length;
    }
    return batch;
  }
}
