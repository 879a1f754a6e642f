package io.shivers.spark.sql.key;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.ArrayRepeat;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.CallMethodViaReflection;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.HigherOrderFunction;
import org.apache.spark.sql.catalyst.expressions.Levenshtein;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Sequence;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.StringRepeat;
import org.apache.spark.sql.catalyst.expressions.StringSpace;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.types.DataTypes;

/**
 * How the sorter stores a row, and where it finds each key.
 *
 * <p>If every key is a column, a record is just the input row. Otherwise a <em>key row</em> comes
 * first, so that each key is evaluated once, and the input row can be read out as it is:
 *
 * <pre>
 *   | key 1 | key 2 | ... | length of the key row | the input row |
 *   &lt;--------------- one unsafe row ------------&gt;
 * </pre>
 *
 * <p>The length is left out if it is fixed.
 *
 * <p>Spark evaluates the first key for every row, but a later key only to break a tie. A key that
 * is not stored is treated the same way: it is evaluated on the input rows, by Spark's ordering. A
 * later key whose cost has no bound, such as user code, is never stored, nor is any key after it.
 */
@Internal
public final class RowLayout {
  private final List<Expression> inputFields = new ArrayList<>();
  private final List<SortOrder> ordersOnInput = new ArrayList<>();

  /** The key row's fields, or none if there is no key row. */
  private final List<Expression> keyFields = new ArrayList<>();

  private final List<SortOrder> storedOrders = new ArrayList<>();

  public RowLayout(List<SortOrder> sortOrders, List<Attribute> input) {
    for (Attribute attribute : input) {
      inputFields.add(reference(inputFields.size(), attribute));
    }
    org.apache.spark.sql.catalyst.expressions.package$ expressions =
        org.apache.spark.sql.catalyst.expressions.package$.MODULE$;
    for (SortOrder order : sortOrders) {
      Expression key =
          BindReferences.bindReference(
              order.child(), expressions.AttributeSeq(Scala.seq(input)), false);
      ordersOnInput.add(withKey(order, key));
    }
    List<SortOrder> stored = ordersOnInput.subList(0, keysBefore(RowLayout::hasUnboundedCost));
    if (stored.stream().allMatch(order -> order.child() instanceof BoundReference)) {
      storedOrders.addAll(stored);
      return;
    }
    for (SortOrder order : stored) {
      storedOrders.add(withKey(order, reference(keyFields.size(), order.child())));
      keyFields.add(order.child());
    }
    if (fixedLength(keyFields) == BinaryKeys.VARIABLE) {
      keyFields.add(new Literal(0L, DataTypes.LongType));
    }
  }

  /** Returns a bound reference to each field of the input row. */
  public List<Expression> inputFields() {
    return inputFields;
  }

  /** Returns all the sort orders, bound to the input row. */
  List<SortOrder> ordersOnInput() {
    return ordersOnInput;
  }

  /** Returns the leading sort orders, each bound to a field of the row that starts a record. */
  List<SortOrder> storedOrders() {
    return storedOrders;
  }

  /** Returns the number of fields of the row that starts a record. */
  int leadingFieldCount() {
    return hasKeyRow() ? keyFields.size() : inputFields.size();
  }

  public boolean hasKeyRow() {
    return !keyFields.isEmpty();
  }

  /** Returns the length of every input row, or {@link BinaryKeys#VARIABLE}. */
  public int fixedInputLength() {
    return fixedLength(inputFields);
  }

  /**
   * Returns the length of every key row, or {@link BinaryKeys#VARIABLE}. There must be key rows.
   */
  int fixedKeyRowLength() {
    return fixedLength(keyFields);
  }

  /** Returns the length of every record, or {@link BinaryKeys#VARIABLE}. */
  int fixedRecordLength() {
    if (!hasKeyRow()) {
      return fixedInputLength();
    }
    return fixedInputLength() == BinaryKeys.VARIABLE || fixedKeyRowLength() == BinaryKeys.VARIABLE
        ? BinaryKeys.VARIABLE
        : fixedKeyRowLength() + fixedInputLength();
  }

  /**
   * Returns how many leading keys are safe to evaluate for every row: the first, which Spark also
   * evaluates eagerly, and the plain columns that follow it.
   */
  int safeKeys() {
    return Math.min(storedOrders.size(), keysBefore(key -> !(key instanceof BoundReference)));
  }

  /**
   * Returns the projection that builds a key row. It evaluates the first {@code keys} keys, and
   * leaves the rest null.
   */
  UnsafeProjection newKeyProjection(int keys, int partition) {
    List<Expression> fields = new ArrayList<>(keyFields);
    for (int i = keys; i < storedOrders.size(); i++) {
      fields.set(i, new Literal(null, fields.get(i).dataType()));
    }
    UnsafeProjection projection = UnsafeProjection.create(Scala.seq(fields));
    projection.initialize(partition);
    return projection;
  }

  /**
   * Returns the index of the first key after key 0 that satisfies {@code test}, or the number of
   * keys.
   */
  private int keysBefore(Predicate<Expression> test) {
    int keys = Math.min(1, ordersOnInput.size());
    while (keys < ordersOnInput.size() && !test.test(ordersOnInput.get(keys).child())) {
      keys++;
    }
    return keys;
  }

  /**
   * Returns whether a key calls user code, or may take far more time or space than its input does.
   * Such a key must not run more often than in Spark.
   */
  public static boolean hasUnboundedCost(Expression key) {
    return key.exists(
        part ->
            part instanceof UserDefinedExpression
                || part instanceof ApplyFunctionExpression
                || part instanceof CallMethodViaReflection
                || part instanceof HigherOrderFunction
                || part instanceof Levenshtein
                || part instanceof Sequence
                || part instanceof ArrayRepeat
                || part instanceof StringRepeat
                || part instanceof StringSpace);
  }

  private static int fixedLength(List<Expression> fields) {
    boolean fixed = fields.stream().map(Expression::dataType).allMatch(KeyTypes::fitsSlot);
    return fixed
        ? UnsafeRow.calculateBitSetWidthInBytes(fields.size()) + Long.BYTES * fields.size()
        : BinaryKeys.VARIABLE;
  }

  private static BoundReference reference(int ordinal, Expression value) {
    return new BoundReference(ordinal, value.dataType(), value.nullable());
  }

  private static SortOrder withKey(SortOrder order, Expression key) {
    return new SortOrder(key, order.direction(), order.nullOrdering(), Scala.seq(List.of()));
  }
}
