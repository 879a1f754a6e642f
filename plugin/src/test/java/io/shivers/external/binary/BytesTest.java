package io.shivers.external.binary;

import static org.apache.spark.unsafe.Platform.BYTE_ARRAY_OFFSET;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.Seeds;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class BytesTest {
  private static final int GUARD_BYTES = 64;
  private static final byte GUARD = -1;

  @Test
  void copiesEveryLengthAtEveryAlignmentAndNothingBeyond() {
    Random random = Seeds.random(1);
    for (int length = 0; length <= 300; length++) {
      byte[] source = new byte[length + 2 * GUARD_BYTES];
      for (int i = 0; i < source.length; i++) {
        // No byte of the source equals GUARD, so every stray or missing write shows.
        source[i] = (byte) random.nextInt(255);
      }
      for (int from = GUARD_BYTES; from < GUARD_BYTES + Long.BYTES; from++) {
        for (int to = GUARD_BYTES; to < GUARD_BYTES + Long.BYTES; to++) {
          check(source, from, to, length);
        }
      }
    }
  }

  private static void check(byte[] source, int from, int to, int length) {
    byte[] target = new byte[source.length];
    Arrays.fill(target, GUARD);
    byte[] expected = target.clone();
    System.arraycopy(source, from, expected, to, length);
    Bytes.copy(
        source, (long) BYTE_ARRAY_OFFSET + from, target, (long) BYTE_ARRAY_OFFSET + to, length);
    assertThat(target).as("%d bytes from %d to %d", length, from, to).isEqualTo(expected);
  }
}
