package io.shivers.sort.word;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.SortStats;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** However long some keys are, the short ones beside them cost a bounded number of digits. */
class LongKeysTest {
  private static final int LONG_KEY_BYTES = 200_000;

  @ParameterizedTest(name = "{0} records in groups of {1}, each group with one long key")
  @CsvSource({"100000, 100000", "100000, 5000", "2000, 20"})
  void aLongRunOfZerosDoesNotDragShortKeysAlong(int count, int groupSize) {
    byte[] zeros = new byte[LONG_KEY_BYTES];
    Random random = new Random(count);
    Keys keys = new Keys(count, groupSize);
    for (int i = 0; i < count; i++) {
      keys.bytes[i] = i % groupSize == 3 ? zeros : new byte[random.nextInt(2)];
    }
    assertThat(digitsToSort(keys)).isLessThan(200L * count);
  }

  @Test
  void aStaircaseOfZerosDoesNotEither() {
    Keys keys = new Keys(20_000, 20_000);
    Random random = new Random(1);
    for (int i = 0; i < keys.bytes.length; i++) {
      // Each long key parts from the empty ones a little later than the one before.
      keys.bytes[i] = new byte[i % 200 == 7 ? 1 + i : random.nextInt(2)];
      if (i % 200 == 7) {
        keys.bytes[i][i] = 1;
      }
    }
    assertThat(digitsToSort(keys)).isLessThan(200L * keys.bytes.length);
  }

  private static long digitsToSort(Keys keys) {
    int count = keys.bytes.length;
    long[] sorted = new long[count];
    KeySorter.sort(
            keys,
            LongStream.range(0, count).toArray(),
            new long[count],
            StablePolicy.named("adaptive"),
            new SortStats())
        .read(sorted, count);
    assertThat(sorted)
        .isEqualTo(
            LongStream.range(0, count).boxed().sorted(keys::compare).mapToLong(n -> n).toArray());
    return keys.digitsRead;
  }

  /** The key is the record's group, then its bytes, then their number. */
  private static final class Keys implements SortKeys {
    final byte[][] bytes;
    private final int groupSize;
    private int[] selected;
    long digitsRead;

    Keys(int count, int groupSize) {
      this.bytes = new byte[count][];
      this.groupSize = groupSize;
    }

    @Override
    public int columns() {
      return 3;
    }

    @Override
    public boolean isComplete() {
      return true;
    }

    @Override
    public boolean isText(int column) {
      return column == 1;
    }

    @Override
    public void select(long[] words, int from, int count, long addressMask) {
      selected =
          IntStream.range(from, from + count).map(i -> (int) (words[i] & addressMask)).toArray();
    }

    @Override
    public boolean read(int column, int depth, long[] digits) {
      digitsRead += selected.length;
      assertThat(digitsRead).as("digits read").isLessThan(1000L * bytes.length);
      boolean continues = false;
      for (int i = 0; i < selected.length; i++) {
        byte[] key = bytes[selected[i]];
        long word = 0;
        for (int at = depth * 8; at < depth * 8 + 8; at++) {
          word = word << 8 | (at < key.length ? key[at] : 0);
        }
        digits[i] = column == 0 ? selected[i] / groupSize : column == 1 ? word : key.length;
        continues |= column == 1 && key.length > depth * 8 + 8;
      }
      return continues;
    }

    @Override
    public int compare(long left, long right) {
      int order = Long.compare(left / groupSize, right / groupSize);
      return order != 0 ? order : Arrays.compare(bytes[(int) left], bytes[(int) right]);
    }
  }
}
