package io.shivers.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.external.task.SorterSettings;
import io.shivers.policy.StablePolicy;
import io.shivers.spark.config.Feature;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.TaskContext;
import org.apache.spark.unsafe.Platform;

/**
 * An external sorter of rows that can vouch for themselves: a key, the row's place in the input,
 * and padding derived from that. Reading checks order, stability and content.
 */
public final class NumberedRows implements AutoCloseable {
  /** The length of a row without its padding. */
  public static final int HEADER = Long.BYTES + Integer.BYTES;

  private final Map<SortMetric, Long> counts = new EnumMap<>(SortMetric.class);
  private final List<Long> keys = new ArrayList<>();
  private final BitSet seen = new BitSet();
  private final BinaryBuffer buffer;
  private final ExternalSorter<BinaryBatch> sorter;
  private final BinaryBatch batch;
  private int previous = -1;
  private long comparisons;

  /** Without {@code encoded}, the rows have no digits and only the comparator orders them. */
  public NumberedRows(TaskContext task, SorterSettings settings, boolean encoded) {
    SortContext context = new SortContext(task, settings, Feature.SORT.rowCheck(), counts::put);
    this.buffer = new BinaryBuffer(context, new Keys(encoded));
    this.sorter = new ExternalSorter<>(context, buffer);
    this.batch = buffer.newZeroCopyBatch();
  }

  public static SorterSettings settings(int fanIn, long spillRecords) {
    return new SorterSettings(
        StablePolicy.named("adaptive"),
        StablePolicy.named("kappa-stack"),
        fanIn,
        spillRecords,
        Long.MAX_VALUE,
        64 * 1024);
  }

  public void add(long key, int padding) {
    byte[] row = new byte[HEADER + padding];
    Arrays.fill(row, (byte) keys.size());
    Platform.putLong(row, Platform.BYTE_ARRAY_OFFSET, key);
    Platform.putInt(row, Platform.BYTE_ARRAY_OFFSET + Long.BYTES, keys.size());
    if (!buffer.hasRoom(row.length)) {
      sorter.makeRoom(row.length);
    }
    buffer.add(row, Platform.BYTE_ARRAY_OFFSET, row.length);
    keys.add(key);
  }

  public void spill() {
    sorter.spill();
  }

  public void finish() {
    sorter.finish();
  }

  /** Reads and checks one batch. At the end, checks that no row is missing and returns false. */
  public boolean readBatch() {
    return readBatch(() -> {});
  }

  /** Runs some code between reading a batch and checking it. */
  public boolean readBatch(Runnable whileHeld) {
    if (!sorter.read(batch)) {
      assertThat(seen.cardinality()).isEqualTo(keys.size());
      return false;
    }
    whileHeld.run();
    for (int i = 0; i < batch.size(); i++) {
      long key = Platform.getLong(batch.base(), batch.offset(i));
      int number = Platform.getInt(batch.base(), batch.offset(i) + Long.BYTES);
      int order = previous < 0 ? 1 : Long.compare(key, keys.get(previous));
      boolean intact =
          key == keys.get(number)
              && (batch.length(i) == HEADER
                  || Platform.getByte(batch.base(), batch.offset(i) + batch.length(i) - 1)
                      == (byte) number);
      if (!intact || order < 0 || (order == 0 && number <= previous)) {
        throw new AssertionError("Row " + number + " is damaged or misplaced after " + previous);
      }
      seen.set(number);
      previous = number;
    }
    return true;
  }

  public void readRest() {
    boolean more = true;
    while (more) {
      more = readBatch();
    }
  }

  public boolean isZeroCopy() {
    return batch.base() != batch.data();
  }

  public long comparisons() {
    return comparisons;
  }

  /** Returns a metric, once the sorter is closed. */
  public long count(SortMetric metric) {
    return counts.get(metric);
  }

  @Override
  public void close() {
    sorter.close();
  }

  private final class Keys extends BinaryKeys {
    private final boolean encoded;

    Keys(boolean encoded) {
      super(VARIABLE);
      this.encoded = encoded;
    }

    @Override
    public int columns() {
      return encoded ? 1 : 0;
    }

    @Override
    public boolean isComplete() {
      return encoded;
    }

    @Override
    public boolean isText(int column) {
      return false;
    }

    @Override
    public boolean read(int column, int depth, long[] digits) {
      for (int i = 0; i < selection().size(); i++) {
        digits[i] = Platform.getLong(selection().base(i), selection().offset(i));
      }
      return false;
    }

    @Override
    protected int compareRows(Object left, long leftOffset, Object right, long rightOffset) {
      comparisons++;
      return Long.compare(Platform.getLong(left, leftOffset), Platform.getLong(right, rightOffset));
    }
  }
}
