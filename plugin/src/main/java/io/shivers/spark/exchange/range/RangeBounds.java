package io.shivers.spark.exchange.range;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.types.StructType;

/**
 * The upper bounds of all but the last of a range exchange's partitions.
 *
 * @param orders the sort orders, on the attributes of {@code input}
 * @param keys the bounds in ascending order, each a row of the sort keys. A key that stands twice
 *     has the second partition to itself.
 */
@SuppressWarnings("serial") // The lists are the JDK's own.
@Internal
public record RangeBounds(List<SortOrder> orders, List<Attribute> input, List<UnsafeRow> keys)
    implements Serializable {

  /** Returns the number of partitions, which is less than was asked for if keys are few. */
  public int partitions() {
    return keys.size() + 1;
  }

  /** Returns whether an input row has the same digits as its row of keys. */
  boolean keysAreColumns() {
    return orders.stream()
        .allMatch(
            order ->
                order.child() instanceof Attribute key
                    && input.stream()
                        .anyMatch(
                            field ->
                                field.exprId().equals(key.exprId())
                                    && field.nullable() == key.nullable()
                                    && field.dataType().equals(key.dataType())));
  }

  /** Returns what turns an input row into a row of its keys. */
  public UnsafeProjection newKeyProjection() {
    return UnsafeProjection.create(
        Scala.seq(orders.stream().map(SortOrder::child).toList()), Scala.seq(input));
  }

  /** Returns the sort orders, bound to a row of keys. */
  public List<SortOrder> ordersOnKeys() {
    List<SortOrder> bound = new ArrayList<>();
    for (SortOrder order : orders) {
      BoundReference key = new BoundReference(bound.size(), order.dataType(), order.nullable());
      bound.add(new SortOrder(key, order.direction(), order.nullOrdering(), Scala.seq(List.of())));
    }
    return bound;
  }

  /** Returns the fields of a row of keys. */
  public List<Attribute> keyFields() {
    StructType keyRow = new StructType();
    for (SortOrder order : orders) {
      keyRow = keyRow.add("key", order.dataType(), order.nullable());
    }
    return List.copyOf(Scala.list(DataTypeUtils.toAttributes(keyRow)));
  }
}
