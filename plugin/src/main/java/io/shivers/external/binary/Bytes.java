package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Copies rows between arrays and pages, on or off the heap. {@code Platform.copyMemory} alone will
 * not do: its fixed cost per call is most of the time for a short row.
 */
@Internal
public final class Bytes {
  /** Up to this length, copying longs in a loop is faster than {@code Platform.copyMemory}. */
  private static final int MAX_SHORT_COPY = 256;

  private static final int PAIR = 2 * Long.BYTES;
  private static final int STEP = 2 * PAIR;

  private Bytes() {}

  /** Copies between regions that do not overlap. */
  public static void copy(
      @Nullable Object from, long fromOffset, @Nullable Object to, long toOffset, int length) {
    if (length < PAIR) {
      copyFew(from, fromOffset, to, toOffset, length);
      return;
    }
    if (length > MAX_SHORT_COPY) {
      Platform.copyMemory(from, fromOffset, to, toOffset, length);
      return;
    }
    // Deliberately not a counted loop: the JIT would unroll one, and its set-up costs more than
    // copying a short row. Keep the != and the Math.min. The last step may overlap the one before
    // it.
    int last = Math.max(0, length - STEP);
    for (int done = 0; done != last; done = Math.min(done + STEP, last)) {
      copyPair(from, fromOffset + done, to, toOffset + done);
      copyPair(from, fromOffset + done + PAIR, to, toOffset + done + PAIR);
    }
    copyPair(from, fromOffset + last, to, toOffset + last);
    copyPair(from, fromOffset + length - PAIR, to, toOffset + length - PAIR);
  }

  /** Copies less than a pair of longs, as a first and a last part that may overlap. */
  private static void copyFew(
      @Nullable Object from, long fromOffset, @Nullable Object to, long toOffset, int length) {
    if (length >= Long.BYTES) {
      int last = length - Long.BYTES;
      Platform.putLong(to, toOffset, Platform.getLong(from, fromOffset));
      Platform.putLong(to, toOffset + last, Platform.getLong(from, fromOffset + last));
    } else if (length >= Integer.BYTES) {
      int last = length - Integer.BYTES;
      Platform.putInt(to, toOffset, Platform.getInt(from, fromOffset));
      Platform.putInt(to, toOffset + last, Platform.getInt(from, fromOffset + last));
    } else if (length > 0) {
      Platform.putByte(to, toOffset, Platform.getByte(from, fromOffset));
      Platform.putByte(to, toOffset + length / 2, Platform.getByte(from, fromOffset + length / 2));
      Platform.putByte(to, toOffset + length - 1, Platform.getByte(from, fromOffset + length - 1));
    }
  }

  private static void copyPair(
      @Nullable Object from, long fromOffset, @Nullable Object to, long toOffset) {
    long first = Platform.getLong(from, fromOffset);
    long second = Platform.getLong(from, fromOffset + Long.BYTES);
    Platform.putLong(to, toOffset, first);
    Platform.putLong(to, toOffset + Long.BYTES, second);
  }
}
