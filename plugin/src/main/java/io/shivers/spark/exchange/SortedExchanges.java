package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Ablation;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.RowLayout;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.trees.TreeNodeTag;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.runtime.BoxedUnit;

/**
 * Marks the exchanges whose map tasks should make sorted runs, with the order of the sort that each
 * feeds. The mark is only advice: a run names its order, and a sort merges only runs in its own.
 */
@Internal
public final class SortedExchanges {

  private static final TreeNodeTag<List<SortOrder>> ORDER = new TreeNodeTag<>("shivers.order");

  private SortedExchanges() {}

  /**
   * Marks the exchanges of a whole plan. One that is reused under another operator is left out,
   * because a run would change the order in which that operator sees its ties.
   */
  public static void mark(SparkPlan plan) {
    Map<ShuffleExchangeExec, List<SortOrder>> orders = new IdentityHashMap<>();
    plan.foreach(
        parent -> {
          for (SparkPlan child : Scala.list(parent.children())) {
            if (child instanceof ShuffleExchangeExec exchange) {
              orders.put(
                  exchange,
                  parent instanceof SortExec sort ? Scala.list(sort.sortOrder()) : List.of());
            }
          }
          return BoxedUnit.UNIT;
        });
    orders.forEach(
        (exchange, order) -> {
          String name = nameOf(order, exchange);
          if (name != null
              && orders.entrySet().stream()
                  .noneMatch(
                      other ->
                          other.getKey().schema().size() == exchange.schema().size()
                              && !name.equals(nameOf(other.getValue(), other.getKey()))
                              && other.getKey().sameResult(exchange))) {
            exchange.setTagValue(ORDER, order);
          }
        });
  }

  private static @Nullable String nameOf(List<SortOrder> order, SparkPlan input) {
    return order.isEmpty() ? null : new RowLayout(order, Scala.list(input.output())).orderName();
  }

  /** Returns the order of the runs that an exchange should make, or an empty list. */
  static List<SortOrder> orderFor(ShuffleExchangeExec exchange) {
    Option<List<SortOrder>> order = exchange.getTagValue(ORDER);
    return Ablation.MAP_SIDE_RUNS
            && order.isDefined()
            && order.get().stream().allMatch(key -> key.references().subsetOf(exchange.outputSet()))
        ? order.get()
        : List.of();
  }
}
