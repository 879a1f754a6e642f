package io.shivers.spark.sql;

import io.shivers.external.RowKeys;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * The rows as the sorter stores them: the input's fields, then one for each key that is computed
 * rather than a column. Such a key is thus evaluated once for each row.
 */
final class RowLayout {
  private final List<Expression> fields = new ArrayList<>();
  private final List<SortOrder> orders = new ArrayList<>();
  private final int inputFields;

  RowLayout(List<SortOrder> sortOrders, List<Attribute> input) {
    this.inputFields = input.size();
    for (Attribute attribute : input) {
      fields.add(new BoundReference(fields.size(), attribute.dataType(), attribute.nullable()));
    }
    org.apache.spark.sql.catalyst.expressions.package$ expressions =
        org.apache.spark.sql.catalyst.expressions.package$.MODULE$;
    for (SortOrder order : sortOrders) {
      Expression key =
          BindReferences.bindReference(
              order.child(), expressions.AttributeSeq(Scala.seq(input)), false);
      if (!(key instanceof BoundReference)) {
        fields.add(key);
        key = new BoundReference(fields.size() - 1, key.dataType(), key.nullable());
      }
      orders.add(new SortOrder(key, order.direction(), order.nullOrdering(), Scala.seq(List.of())));
    }
  }

  int fieldCount() {
    return fields.size();
  }

  /** Returns the stored fields' types. */
  List<DataType> types() {
    return fields.stream().map(Expression::dataType).toList();
  }

  boolean isNullable(int field) {
    return fields.get(field).nullable();
  }

  /** Returns the length of a stored row, or {@link RowKeys#VARIABLE}. */
  int fixedLength() {
    return types().stream().allMatch(RowLayout::fitsItsSlot)
        ? UnsafeRow.calculateBitSetWidthInBytes(fields.size()) + Long.BYTES * fields.size()
        : RowKeys.VARIABLE;
  }

  private static boolean fitsItsSlot(DataType type) {
    return CodeGenerator.isPrimitiveType(type) || KeyTypes.isLongDecimal(type);
  }

  boolean hasComputedKeys() {
    return fields.size() > inputFields;
  }

  /** Returns the sort orders, each bound to one stored field. */
  List<SortOrder> orders() {
    return orders;
  }

  /** Returns what turns an input row into a stored one, or null if they are the same. */
  @Nullable UnsafeProjection newKeyAppender(int partition) {
    if (!hasComputedKeys()) {
      return null;
    }
    UnsafeProjection projection = UnsafeProjection.create(Scala.seq(fields));
    projection.initialize(partition);
    return projection;
  }

  /** Returns what turns a stored row back into the input row, or null if they are the same. */
  @Nullable UnsafeProjection newKeyRemover() {
    return !hasComputedKeys()
        ? null
        : UnsafeProjection.create(Scala.seq(fields.subList(0, inputFields)));
  }
}
