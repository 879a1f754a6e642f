package io.shivers.spark;

import io.shivers.spark.compare.TieOrder;
import io.shivers.spark.config.Feature;
import io.shivers.spark.config.Switch;
import io.shivers.spark.deduplicate.ShiversDeduplicateExec;
import io.shivers.spark.exchange.ExchangePlanner;
import io.shivers.spark.exchange.ShiversExchangeExec;
import io.shivers.spark.filewrite.KeptWrites;
import io.shivers.spark.filewrite.WriteSorts;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.label.Label;
import io.shivers.spark.operator.ObjectAggregateOperator;
import io.shivers.spark.operator.TopOperator;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.spark.window.GlobalWindows;
import io.shivers.spark.window.WindowOperator;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.internal.SessionState;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts the plugin's nodes into one plan, and says in it why any sort stays with Spark. */
final class PlanRewriter {
  private static final Logger LOG = LoggerFactory.getLogger(PlanRewriter.class);

  private final SparkPlan plan;
  private final SQLConf conf;
  private final SparkContext spark;
  private final boolean sharesThePlan;
  private final Set<String> reasons = new LinkedHashSet<>();

  PlanRewriter(SparkPlan planned, SparkSession session, SQLConf conf) {
    this.plan = rewrite(planned, PlanRewriter::toStock);
    this.conf = conf;
    this.spark = session.sparkContext();
    SessionState state = session.sessionState();
    this.sharesThePlan =
        state.columnarRules().size() > 1
            || state.adaptiveRulesHolder().queryStagePrepRules().size() > 1
            || state.adaptiveRulesHolder().queryStageOptimizerRules().size() > 1;
  }

  /**
   * Returns a plan that prints as it will run, for adaptive execution to go on planning. Spark's
   * rules recognise only its own classes, so every node is still an instance of one. Other
   * extensions, such as Comet, look for the exact class, so with them the plan stays as it is.
   */
  SparkPlan announce() {
    return sharesThePlan ? plan : withSorts(plan, Label.TO_BE_REPLACED::putOn);
  }

  /** Returns the plan that runs. */
  SparkPlan replace() {
    if (TieOrder.isAskedFor(spark)) {
      return TieOrder.change(plan, spark);
    }
    SparkPlan replaced =
        withSorts(
            WriteSorts.dropNeedless(plan),
            sort -> new ShiversSortExec(sort.sortOrder(), sort.global(), sort.child()));
    reasons.forEach(reason -> LOG.info("This query {}", reason));
    return replaced;
  }

  /** Reads a switch only for a node that needs it, so that a wrong value can be corrected. */
  private SparkPlan withSorts(SparkPlan root, Function<SortExec, SparkPlan> forSorts) {
    return rewrite(
        withGlobalWindows(root),
        node -> {
          if (node.getClass() == ShuffleExchangeExec.class) {
            return exchange((ShuffleExchangeExec) node);
          }
          if (node.getClass() == WindowExec.class) {
            return window((WindowExec) node);
          }
          Feature feature = featureThatSorts(node);
          if (feature == null) {
            return KeptWrites.reason(node, conf)
                .map(reason -> keep(node, KeptWrites.BECAUSE + reason))
                .orElse(node);
          }
          return Switch.against(feature, spark, conf)
              .map(
                  off ->
                      keep(
                          node,
                          "keeps Spark's sort, because %s is \"%s\""
                              .formatted(off.key(), off.off())))
              .orElseGet(() -> toShivers(node, forSorts));
        });
  }

  private SparkPlan withGlobalWindows(SparkPlan root) {
    return root.exists(WindowExec.class::isInstance)
            && Stream.of(
                    Feature.GLOBAL_WINDOW,
                    Feature.WINDOW,
                    Feature.SORT,
                    Feature.EXCHANGE,
                    Feature.SAMPLING)
                .allMatch(this::allows)
        ? GlobalWindows.spread(root)
        : root;
  }

  private SparkPlan exchange(ShuffleExchangeExec stock) {
    ShuffleExchangeExec exchange =
        ShiversDeduplicateExec.replacing(stock.child())
            .filter(
                input ->
                    stock.outputPartitioning() instanceof HashPartitioning
                        && allows(Feature.DEDUPLICATE))
            .map(stock::withNewChildInternal)
            .orElse(stock);
    return allows(Feature.EXCHANGE) ? ExchangePlanner.replace(exchange, this::allows) : exchange;
  }

  private SparkPlan window(WindowExec stock) {
    if (!allows(Feature.WINDOW)) {
      return stock;
    }
    Optional<String> remark =
        GlobalWindows.reason(stock).map(why -> "runs a window in one task, because " + why);
    remark.ifPresent(reasons::add);
    if (!WindowOperator.gainsOn(stock)) {
      return remark.map(text -> Label.noting(text).putOn(stock)).orElse(stock);
    }
    Label streaming = Label.running(WindowOperator::new);
    return remark.map(streaming::with).orElse(streaming).putOn(stock);
  }

  private boolean allows(Feature feature) {
    return Switch.against(feature, spark, conf).isEmpty();
  }

  /** The examples' {@code advise} command finds these remarks in event logs. */
  private SparkPlan keep(SparkPlan node, String reason) {
    reasons.add(reason);
    return Label.noting(reason).putOn(node);
  }

  /** Returns the feature that replaces a node which sorts, or null if none does. */
  private static @Nullable Feature featureThatSorts(SparkPlan node) {
    if (node instanceof SortExec) {
      return Feature.SORT;
    }
    if (node.getClass() == TakeOrderedAndProjectExec.class) {
      return TopOperator.gainsOn((TakeOrderedAndProjectExec) node) ? Feature.TOP_N : null;
    }
    return node.getClass() == ObjectHashAggregateExec.class
            && ObjectAggregateOperator.gainsOn((ObjectHashAggregateExec) node)
        ? Feature.AGGREGATE
        : null;
  }

  private static SparkPlan toShivers(SparkPlan node, Function<SortExec, SparkPlan> forSorts) {
    if (node instanceof SortExec sort) {
      return forSorts.apply(sort);
    }
    return Label.running(
            node instanceof TakeOrderedAndProjectExec
                ? TopOperator::new
                : ObjectAggregateOperator::new)
        .putOn(node);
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
