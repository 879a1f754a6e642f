package io.shivers.spark;

import io.shivers.spark.exchange.ExchangeDependencies;
import io.shivers.spark.exchange.ShiversExchangeExec;
import io.shivers.spark.exchange.SortedExchanges;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.label.Label;
import io.shivers.spark.operator.ShiversObjectAggregateExec;
import io.shivers.spark.operator.ShiversTopExec;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.spark.write.KeptWrites;
import io.shivers.spark.write.WriteSorts;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.internal.SessionState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts the plugin's nodes into one plan, and says in it why any sort stays with Spark. */
final class PlanRewriter {
  private static final Logger LOG = LoggerFactory.getLogger(PlanRewriter.class);

  private static final String SWITCHED_OFF =
      "keeps Spark's sort, because " + SortSwitch.KEY + " is \"spark\"";

  private final SparkPlan plan;
  private final SQLConf conf;
  private final boolean isOn;
  private final boolean sharesThePlan;
  private final Set<String> reasons = new LinkedHashSet<>();

  /** Reads the switch only for a plan that needs it, so that a wrong value can be corrected. */
  PlanRewriter(SparkPlan planned, SparkSession session, SQLConf conf) {
    this.plan = rewrite(planned, PlanRewriter::toStock);
    this.conf = conf;
    this.isOn =
        plan.exists(node -> sorts(node) || isExchange(node))
            && SortSwitch.isOnForQuery(session.sparkContext(), conf);
    SessionState state = session.sessionState();
    this.sharesThePlan =
        state.columnarRules().size() > 1
            || state.adaptiveRulesHolder().queryStagePrepRules().size() > 1
            || state.adaptiveRulesHolder().queryStageOptimizerRules().nonEmpty();
  }

  /**
   * Returns a plan that prints as it will run, for adaptive execution to go on planning. Spark's
   * rules recognise only its own classes, so every node is still an instance of one. Other
   * extensions, such as Comet, look for the exact class, so with them the plan stays as it is.
   */
  SparkPlan announce() {
    if (sharesThePlan) {
      if (isOn) {
        SortedExchanges.mark(plan);
      }
      return plan;
    }
    return withSorts(plan, Label.TO_BE_REPLACED::putOn);
  }

  /** Returns the plan that runs. */
  SparkPlan replace() {
    SparkPlan replaced = withSorts(WriteSorts.dropNeedless(plan), PlanRewriter::toShivers);
    reasons.forEach(reason -> LOG.info("This query {}", reason));
    return replaced;
  }

  private SparkPlan withSorts(SparkPlan root, UnaryOperator<SparkPlan> replacement) {
    if (isOn) {
      SortedExchanges.mark(root);
    }
    return rewrite(
        root,
        node -> {
          if (isExchange(node)) {
            return isOn ? ExchangeDependencies.replace((ShuffleExchangeExec) node) : node;
          }
          if (sorts(node)) {
            return isOn ? replacement.apply(node) : keep(node, SWITCHED_OFF);
          }
          return KeptWrites.reason(node, conf)
              .map(reason -> keep(node, KeptWrites.BECAUSE + reason))
              .orElse(node);
        });
  }

  /** The examples' {@code advise} command finds these remarks in event logs. */
  private SparkPlan keep(SparkPlan node, String reason) {
    reasons.add(reason);
    return Label.noting(reason).putOn(node);
  }

  private static boolean isExchange(SparkPlan node) {
    return node.getClass() == ShuffleExchangeExec.class;
  }

  private static boolean sorts(SparkPlan node) {
    return node instanceof SortExec
        || node.getClass() == TakeOrderedAndProjectExec.class
        || (node.getClass() == ObjectHashAggregateExec.class
            && ShiversObjectAggregateExec.maySort((ObjectHashAggregateExec) node));
  }

  private static SparkPlan toShivers(SparkPlan node) {
    if (node instanceof SortExec sort) {
      return new ShiversSortExec(sort.sortOrder(), sort.global(), sort.child());
    }
    return node instanceof TakeOrderedAndProjectExec top
        ? ShiversTopExec.replacing(top)
        : ShiversObjectAggregateExec.replacing((ObjectHashAggregateExec) node);
  }

  /** Undoes {@link #announce}, since the switch may have changed. */
  private static SparkPlan toStock(SparkPlan node) {
    return node instanceof ShiversExchangeExec exchange ? exchange.stock() : Label.removeFrom(node);
  }

  /** As {@code transformUp}, which would discard a labelled node for being equal to the old one. */
  @SuppressWarnings("ReferenceEquality")
  private static SparkPlan rewrite(SparkPlan node, UnaryOperator<SparkPlan> rule) {
    List<SparkPlan> children = new ArrayList<>();
    boolean changed = false;
    for (SparkPlan child : Scala.list(node.children())) {
      SparkPlan rewritten = rewrite(child, rule);
      children.add(rewritten);
      changed |= rewritten != child;
    }
    SparkPlan rebuilt =
        changed ? node.withNewChildrenInternal(Scala.<SparkPlan>seq(children).toVector()) : node;
    rebuilt.copyTagsFrom(node);
    SparkPlan result = rule.apply(rebuilt);
    result.copyTagsFrom(node);
    return result;
  }
}
