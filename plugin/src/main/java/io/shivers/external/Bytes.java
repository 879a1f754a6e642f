package io.shivers.external;

import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** Copies rows between arrays and pages, on or off the heap. */
public final class Bytes {
  /** Up to this length, a loop over words is over before the JVM's own copy has started. */
  private static final int MAX_SHORT_COPY = 256;

  private Bytes() {}

  /** Copies between regions that do not overlap. */
  public static void copy(
      @Nullable Object from, long fromOffset, @Nullable Object to, long toOffset, int length) {
    if (length < Long.BYTES || length > MAX_SHORT_COPY) {
      Platform.copyMemory(from, fromOffset, to, toOffset, length);
      return;
    }
    int last = length - Long.BYTES;
    for (long done = 0; done < last; done += Long.BYTES) {
      Platform.putLong(to, toOffset + done, Platform.getLong(from, fromOffset + done));
    }
    Platform.putLong(to, toOffset + last, Platform.getLong(from, fromOffset + last));
  }
}
