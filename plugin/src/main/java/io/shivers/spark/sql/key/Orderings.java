package io.shivers.spark.sql.key;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;

/** Spark's own comparisons of rows. */
@Internal
public final class Orderings {
  private Orderings() {}

  /** Returns the orders that bring equal keys together. */
  public static List<SortOrder> ascending(List<? extends Expression> keys) {
    return keys.stream()
        .map(
            key ->
                new SortOrder(key, Ascending$.MODULE$, NullsFirst$.MODULE$, Scala.seq(List.of())))
        .toList();
  }

  /** Returns a comparator for rows that have these columns. */
  public static BaseOrdering of(List<SortOrder> orders, List<Attribute> columns) {
    return RowOrdering.create(Scala.seq(orders), Scala.seq(columns));
  }
}
