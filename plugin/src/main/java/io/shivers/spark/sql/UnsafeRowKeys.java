package io.shivers.spark.sql;

import io.shivers.external.RowKeys;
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
 * The keys of a SQL sort. They have digits up to the first type without an encoding, and from there
 * on are compared by Spark's own ordering.
 */
final class UnsafeRowKeys extends RowKeys {
  /** A sort by comparison can take minutes, so it looks for a cancellation this often. */
  private static final int COMPARISONS_PER_CHECK = 1 << 12;

  private record Directed(KeyColumn column, boolean reversed) {}

  private final Directed[] columns;
  private final List<SortOrder> orders;
  private final List<SortOrder> unencodedOrders;
  private final TaskContext task;
  private final UnsafeRow left;
  private final UnsafeRow right;
  private int comparisons;

  // Generating an ordering takes longer than sorting a small partition, and most sorts need none.
  private @Nullable BaseOrdering wholeOrdering;
  private @Nullable BaseOrdering restOrdering;

  UnsafeRowKeys(RowLayout layout, TaskContext task) {
    super(layout.fixedLength());
    int fieldCount = layout.fieldCount();
    this.orders = layout.orders();
    this.task = task;
    this.left = new UnsafeRow(fieldCount);
    this.right = new UnsafeRow(fieldCount);
    List<Directed> encoded = new ArrayList<>();
    int complete = 0;
    while (complete < orders.size() && encode(orders.get(complete), fieldCount, encoded)) {
      complete++;
    }
    this.columns = encoded.toArray(new Directed[0]);
    this.unencodedOrders = orders.subList(complete, orders.size());
  }

  private static boolean encode(SortOrder order, int fieldCount, List<Directed> encoded) {
    BoundReference reference = (BoundReference) order.child();
    RowField field = new RowField(reference.ordinal(), fieldCount);
    if (reference.nullable()) {
      boolean nullsLast = order.nullOrdering() instanceof NullsLast$;
      encoded.add(new Directed(new KeyColumns.Presence(field), nullsLast));
    }
    List<KeyColumn> values = new ArrayList<>();
    boolean complete = KeyTypes.addColumns(reference.dataType(), field, values);
    values.forEach(column -> encoded.add(new Directed(column, !order.isAscending())));
    return complete;
  }

  @Override
  public int columns() {
    return columns.length;
  }

  @Override
  public boolean isComplete() {
    return unencodedOrders.isEmpty();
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
    if (wholeOrdering == null) {
      wholeOrdering = generate(orders);
    }
    return compareBy(wholeOrdering, leftBase, leftOffset, rightBase, rightOffset);
  }

  @Override
  protected int compareRestOfRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    if (restOrdering == null) {
      restOrdering = generate(unencodedOrders);
    }
    return compareBy(restOrdering, leftBase, leftOffset, rightBase, rightOffset);
  }

  private int compareBy(
      BaseOrdering ordering,
      @Nullable Object leftBase,
      long leftOffset,
      @Nullable Object rightBase,
      long rightOffset) {
    if (++comparisons % COMPARISONS_PER_CHECK == 0) {
      task.killTaskIfInterrupted();
    }
    left.pointTo(leftBase, leftOffset, lengthAt(leftBase, leftOffset));
    right.pointTo(rightBase, rightOffset, lengthAt(rightBase, rightOffset));
    return ordering.compare(left, right);
  }

  private static BaseOrdering generate(List<SortOrder> orders) {
    return RowOrdering.create(Scala.seq(orders), Scala.seq(List.of()));
  }
}
