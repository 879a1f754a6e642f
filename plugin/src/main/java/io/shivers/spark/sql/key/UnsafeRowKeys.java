package io.shivers.spark.sql.key;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * The normalized keys of a SQL sort. Keys have digits up to the first one that has no encoding or
 * that {@link RowLayout} does not store. Spark's generated ordering compares that key and those
 * after it.
 */
@Internal
public final class UnsafeRowKeys extends BinaryKeys {
  /**
   * Task cancellation is checked once in this many comparisons, since a comparison sort can take
   * minutes.
   */
  private static final int COMPARISONS_PER_CHECK = 1 << 12;

  private record DirectedColumn(KeyColumn column, boolean reversed) {}

  private final RowLayout layout;
  private final @Nullable KeyRows keyRows;
  private final TaskContext task;
  private int comparisons;

  private int storedKeys;

  /** How many of the stored keys the digits order completely. */
  private int encodedKeys;

  private DirectedColumn[] columns = {};
  private Comparison wholeKeys;
  private Comparison unencodedKeys;

  public UnsafeRowKeys(RowLayout layout, @Nullable KeyRows keyRows, TaskContext task) {
    this(layout, keyRows, task, layout.fixedRecordLength());
  }

  /** Returns the keys of rows that have no lengths before them. Every key must be a column. */
  public static UnsafeRowKeys ofBareRows(RowLayout layout, TaskContext task) {
    assert !layout.hasKeyRow();
    // Reading a field takes no length, so the length of the slots serves for any row.
    int fields = layout.leadingFieldCount();
    return new UnsafeRowKeys(
        layout, null, task, UnsafeRow.calculateBitSetWidthInBytes(fields) + Long.BYTES * fields);
  }

  private UnsafeRowKeys(RowLayout layout, @Nullable KeyRows keyRows, TaskContext task, int length) {
    super(length);
    this.layout = layout;
    this.keyRows = keyRows;
    this.task = task;
    useStoredKeys(layout.storedOrders().size());
  }

  /**
   * Reads only the first {@code count} keys from the records, and evaluates the others on demand.
   * {@code count} must never increase.
   */
  public void useStoredKeys(int count) {
    List<DirectedColumn> encoded = new ArrayList<>();
    storedKeys = count;
    encodedKeys = 0;
    while (encodedKeys < count && encode(layout.storedOrders().get(encodedKeys), encoded)) {
      encodedKeys++;
    }
    columns = encoded.toArray(new DirectedColumn[0]);
    wholeKeys = new Comparison(0);
    unencodedKeys = new Comparison(encodedKeys);
  }

  public int storedKeys() {
    return storedKeys;
  }

  private boolean encode(SortOrder order, List<DirectedColumn> encoded) {
    BoundReference reference = (BoundReference) order.child();
    RowField field = new RowField(reference.ordinal(), layout.leadingFieldCount());
    if (reference.nullable()) {
      boolean nullsLast = order.nullOrdering() instanceof NullsLast$;
      encoded.add(new DirectedColumn(new KeyColumns.Presence(field), nullsLast));
    }
    List<KeyColumn> values = new ArrayList<>();
    boolean complete = KeyTypes.addColumns(reference.dataType(), field, values);
    values.forEach(column -> encoded.add(new DirectedColumn(column, !order.isAscending())));
    return complete;
  }

  @Override
  public int columns() {
    return columns.length;
  }

  @Override
  public boolean isComplete() {
    return encodedKeys == layout.ordersOnInput().size();
  }

  @Override
  public boolean isText(int column) {
    return columns[column].column().isText();
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    task.killTaskIfInterrupted();
    boolean continues = columns[column].column().read(selection(), depth, digits);
    if (columns[column].reversed()) {
      for (int i = 0, count = selection().size(); i < count; i++) {
        digits[i] = ~digits[i];
      }
    }
    return continues;
  }

  @Override
  protected int compareRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    return wholeKeys.compare(leftBase, leftOffset, rightBase, rightOffset);
  }

  @Override
  protected int compareRestOfRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    return unencodedKeys.compare(leftBase, leftOffset, rightBase, rightOffset);
  }

  /**
   * Compares records from {@code firstKey} on: first by the stored keys, then by those evaluated on
   * demand.
   */
  private final class Comparison {
    private final LazyOrdering stored;
    private final LazyOrdering evaluated;

    Comparison(int firstKey) {
      List<SortOrder> all = layout.ordersOnInput();
      this.stored =
          new LazyOrdering(
              layout.storedOrders().subList(firstKey, storedKeys),
              layout.leadingFieldCount(),
              null);
      this.evaluated =
          new LazyOrdering(
              all.subList(storedKeys, all.size()), layout.inputFields().size(), keyRows);
    }

    int compare(
        @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
      if (++comparisons % COMPARISONS_PER_CHECK == 0) {
        task.killTaskIfInterrupted();
      }
      int order = stored.compare(leftBase, leftOffset, rightBase, rightOffset);
      return order != 0 ? order : evaluated.compare(leftBase, leftOffset, rightBase, rightOffset);
    }
  }

  /**
   * Spark's ordering, generated on first use. Generating it takes longer than sorting a small
   * partition, and most sorts need none.
   */
  private final class LazyOrdering {
    private final List<SortOrder> orders;
    private final boolean isEmpty;
    private final @Nullable KeyRows skipped;
    private final UnsafeRow left;
    private final UnsafeRow right;
    private @Nullable BaseOrdering ordering;

    /**
     * Compares the leading row of each record if {@code skipped} is null, and otherwise the input
     * row after its key row.
     */
    LazyOrdering(List<SortOrder> orders, int fieldCount, @Nullable KeyRows skipped) {
      this.orders = orders;
      this.isEmpty = orders.isEmpty();
      this.skipped = skipped;
      this.left = new UnsafeRow(fieldCount);
      this.right = new UnsafeRow(fieldCount);
    }

    int compare(
        @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
      if (isEmpty) {
        return 0;
      }
      if (ordering == null) {
        ordering = RowOrdering.create(Scala.seq(orders), Scala.seq(List.of()));
      }
      point(left, leftBase, leftOffset);
      point(right, rightBase, rightOffset);
      return ordering.compare(left, right);
    }

    private void point(UnsafeRow row, @Nullable Object base, long offset) {
      int start = skipped == null ? 0 : skipped.lengthAt(base, offset);
      row.pointTo(base, offset + start, lengthAt(base, offset) - start);
    }
  }
}
