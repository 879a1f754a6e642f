package io.shivers.spark.exchange.sample;

import io.shivers.spark.exchange.format.ExchangeMetric;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.RddPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.AttributeSet$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.NonSQLExpression;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.optimizer.BuildLeft$;
import org.apache.spark.sql.catalyst.plans.LeftExistence$;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.CollapseCodegenStages;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.UnionExec;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.exchange.Exchange;
import org.apache.spark.sql.execution.exchange.ReusedExchangeExec;
import org.apache.spark.sql.execution.joins.BroadcastHashJoinExec;
import org.apache.spark.sql.execution.joins.HashedRelation;
import org.apache.spark.sql.execution.python.EvalPythonExec;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a plan down to what some keys need, for the job that samples them. Spark runs the whole plan
 * for that, and so reads and computes every column of every row twice.
 *
 * <p>Projections, filters, Python functions, unions and broadcast joins are rebuilt with the needed
 * columns only. Anything else is a leaf, which runs as it is, and whose rows are thinned.
 */
final class KeysOnlyPlan {
  private final Thinning thinning;
  private final Attribute weight =
      DataTypeUtils.toAttribute(
          DataTypes.createStructField("weight", DataTypes.IntegerType, false));

  /** Whether the new plan does less than the old one for a row that is not sampled. */
  private boolean gains;

  private boolean isSmaller;

  private KeysOnlyPlan(Thinning thinning) {
    this.thinning = thinning;
  }

  /** Returns the cheaper input, if there is one. */
  static Optional<SampleInput> of(SparkPlan plan, List<Expression> keys, Thinning thinning) {
    KeysOnlyPlan pruner = new KeysOnlyPlan(thinning);
    List<Attribute> needed = among(plan, referencesOf(keys));
    SparkPlan pruned = pruner.pick(needed, pruner.pruneOrThin(plan, referencesOf(keys)));
    boolean thins = pruner.gains && thinning.mayDropRows();
    if (!thins && !pruner.isSmaller) {
      return Optional.empty();
    }
    return Optional.of(
        new SampleInput(
            new CollapseCodegenStages(new AtomicInteger()).apply(pruned).execute(),
            Scala.list(pruned.output()),
            thinning,
            partition -> 1,
            thins ? "the keys of some rows" : "the keys of all rows",
            thins ? ExchangeMetric.SAMPLED_SOME_ROWS : ExchangeMetric.SAMPLED_KEYS));
  }

  /** For a node that is not inside a generated stage, and so can run on its own. */
  private SparkPlan pruneOrThin(SparkPlan plan, AttributeSet needed) {
    boolean gainedBefore = gains;
    boolean wasSmaller = isSmaller;
    SparkPlan pruned = prune(plan, needed);
    if (pruned != null) {
      return pruned;
    }
    gains = gainedBefore;
    isSmaller = wasSmaller;
    return leaf(plan);
  }

  /**
   * Returns the plan without its stages of generated code, or null if its stage cannot be cut. A
   * stage is never cut in two: it computes a column only for the rows that pass its filters, and
   * for others the column might throw.
   */
  private @Nullable SparkPlan prune(SparkPlan plan, AttributeSet needed) {
    if (plan instanceof InputAdapter adapter) {
      return pruneOrThin(adapter.child(), needed);
    }
    if (plan instanceof WholeStageCodegenExec || plan instanceof ColumnarToRowExec) {
      return prune(plan.children().head(), needed);
    }
    if (plan.getClass() == UnionExec.class) {
      gains = true;
      return pruneUnion(plan, needed);
    }
    if (plan.children().isEmpty() || plan.supportsColumnar()) {
      SparkPlan scan = ScanPruner.prune(plan, needed);
      isSmaller |= scan.output().size() < plan.output().size();
      return leaf(scan);
    }
    gains = true;
    if (plan instanceof ProjectExec project) {
      List<NamedExpression> kept = new ArrayList<>(Scala.list(project.projectList()));
      isSmaller |=
          kept.removeIf(column -> !needed.contains(column) && canSkip((Expression) column));
      SparkPlan child = input(plan, use(kept.stream().map(Expression.class::cast).toList()));
      return child == null ? null : pick(kept, child);
    }
    if (plan instanceof FilterExec filter) {
      return over(plan, input(plan, needed.$plus$plus(use(List.of(filter.condition())))));
    }
    if (plan instanceof EvalPythonExec python) {
      return prunePython(plan, python, needed);
    }
    return plan instanceof BroadcastHashJoinExec join ? pruneJoin(join, needed) : null;
  }

  private @Nullable SparkPlan input(SparkPlan parent, AttributeSet needed) {
    return input(parent, parent.children().head(), needed);
  }

  private @Nullable SparkPlan input(SparkPlan parent, SparkPlan child, AttributeSet needed) {
    return parent instanceof CodegenSupport ? prune(child, needed) : pruneOrThin(child, needed);
  }

  private @Nullable SparkPlan prunePython(
      SparkPlan plan, EvalPythonExec python, AttributeSet needed) {
    List<Expression> calls = List.copyOf(Scala.list(python.udfs()));
    if (Scala.list(python.resultAttrs()).stream().noneMatch(needed::contains)
        && calls.stream().allMatch(KeysOnlyPlan::canSkip)) {
      isSmaller = true;
      return input(plan, needed);
    }
    thinning.ignoreReservoir();
    return over(plan, input(plan, needed.$plus$plus(use(calls))));
  }

  /** The broadcast side is shared with the query's own plan. */
  private @Nullable SparkPlan pruneJoin(BroadcastHashJoinExec join, AttributeSet needed) {
    int streamed = join.buildSide().equals(BuildLeft$.MODULE$) ? 1 : 0;
    List<SparkPlan> sides = Scala.list(join.children());
    SparkPlan stream =
        prune(sides.get(streamed), needed.$plus$plus(use(Scala.list(join.expressions()))));
    if (stream == null) {
      return null;
    }
    SparkPlan build = sides.get(1 - streamed);
    build = build instanceof InputAdapter adapter ? adapter.child() : build;
    // A row that was left out might have had a great many matches.
    if (!LeftExistence$.MODULE$.unapply(join.joinType()).isDefined()
        && !build.<HashedRelation>executeBroadcast().value().keyIsUnique()) {
      thinning.forbid();
    }
    sides.set(streamed, stream);
    sides.set(
        1 - streamed,
        build instanceof Exchange exchange
            ? new ReusedExchangeExec(build.output(), exchange)
            : build);
    return join.withNewChildrenInternal(Scala.<SparkPlan>seq(sides).toVector());
  }

  private @Nullable SparkPlan pruneUnion(SparkPlan union, AttributeSet needed) {
    List<Attribute> output = Scala.list(union.output());
    List<SparkPlan> branches = new ArrayList<>();
    for (SparkPlan branch : Scala.list(union.children())) {
      List<Attribute> columns =
          IntStream.range(0, output.size())
              .filter(i -> needed.contains(output.get(i)))
              .mapToObj(Scala.list(branch.output())::get)
              .toList();
      SparkPlan pruned = input(union, branch, referencesOf(List.copyOf(columns)));
      if (pruned == null) {
        return null;
      }
      branches.add(pick(columns, pruned));
    }
    return new UnionExec(Scala.seq(branches));
  }

  /** Returns the rows that are taken from a plan, with their weights. */
  private SparkPlan leaf(SparkPlan plan) {
    List<Attribute> columns = Scala.list(plan.output());
    Supplier<RDD<InternalRow>> rows;
    if (plan.supportsColumnar()) {
      gains = true;
      rows = () -> thinning.thinBatches(plan.executeColumnar());
    } else if (plan instanceof FileSourceScanExec scan && TextSample.canRead(scan)) {
      gains = true;
      rows = () -> thinning.weigh(TextSample.read(scan, thinning));
    } else {
      rows = () -> thinning.thin(plan.execute());
    }
    // The projection makes the unsafe rows that a node outside a generated stage expects.
    return pick(columns, new RddPlan(withWeight(columns), rows));
  }

  private SparkPlan pick(List<? extends NamedExpression> columns, SparkPlan child) {
    return new ProjectExec(
        Scala.<NamedExpression>seq(this.<NamedExpression>withWeight(columns)), child);
  }

  @SuppressWarnings("unchecked")
  private <T extends NamedExpression> List<T> withWeight(List<? extends T> columns) {
    List<T> all = new ArrayList<>(columns);
    all.add((T) weight);
    return all;
  }

  /** Returns the columns that some expressions read, which will run in the new plan. */
  private AttributeSet use(List<Expression> expressions) {
    if (!expressions.stream().allMatch(Expression::deterministic)) {
      // Such as monotonically_increasing_id, whose values depend on the rows before.
      thinning.forbid();
    }
    return referencesOf(expressions);
  }

  /** A user's nondeterministic function may share state with one that the keys need. */
  private static boolean canSkip(Expression column) {
    return column.deterministic()
        || column
            .find(part -> part instanceof NonSQLExpression || part instanceof UserDefinedExpression)
            .isEmpty();
  }

  private static @Nullable SparkPlan over(SparkPlan node, @Nullable SparkPlan child) {
    return child == null
        ? null
        : node.withNewChildrenInternal(Scala.<SparkPlan>seq(List.of(child)).toVector());
  }

  private static List<Attribute> among(SparkPlan plan, AttributeSet needed) {
    return Scala.list(plan.output()).stream().filter(needed::contains).toList();
  }

  static AttributeSet referencesOf(List<Expression> expressions) {
    return expressions.stream()
        .map(Expression::references)
        .reduce(AttributeSet$.MODULE$.empty(), AttributeSet::$plus$plus);
  }
}
