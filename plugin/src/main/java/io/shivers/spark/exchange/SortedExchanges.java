package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Ablation;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.RowLayout;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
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

  /** An exchange, and the order in which its parent sorts its rows, if it does. */
  private record Use(
      ShuffleExchangeExec exchange, List<SortOrder> order, @Nullable String orderName) {
    static Use of(ShuffleExchangeExec exchange, SparkPlan parent) {
      if (!(parent instanceof SortExec sort)) {
        return new Use(exchange, List.of(), null);
      }
      List<SortOrder> order = Scala.list(sort.sortOrder());
      return new Use(
          exchange, order, new RowLayout(order, Scala.list(exchange.output())).orderName());
    }

    boolean conflictsWith(Use other) {
      return !Objects.equals(orderName, other.orderName)
          && exchange.output().size() == other.exchange.output().size()
          && exchange.sameResult(other.exchange);
    }
  }

  private SortedExchanges() {}

  /**
   * Marks the exchanges of a whole plan. One that is reused under another operator is left out,
   * because a run would change the order in which that operator sees its ties.
   */
  public static void mark(SparkPlan plan) {
    List<Use> uses = new ArrayList<>();
    plan.foreach(
        parent -> {
          for (SparkPlan child : Scala.list(parent.children())) {
            if (child instanceof ShuffleExchangeExec exchange) {
              uses.add(Use.of(exchange, parent));
            }
          }
          return BoxedUnit.UNIT;
        });
    for (Use use : uses) {
      if (use.orderName != null && uses.stream().noneMatch(use::conflictsWith)) {
        use.exchange.setTagValue(ORDER, use.order);
      }
    }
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
