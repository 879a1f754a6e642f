package io.shivers.spark;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SorterSettings;
import io.shivers.spark.config.Feature;
import io.shivers.spark.config.Switch;
import io.shivers.spark.exchange.DominantKeys;
import io.shivers.spark.exchange.sample.ScanPruner;
import io.shivers.spark.filewrite.PartitionedWrites;
import io.shivers.spark.filewrite.WriteSorts;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.window.GlobalWindows;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.ColumnarRule;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.internal.SQLConf;
import scala.Function1;
import scala.runtime.BoxedUnit;

/** Replaces Spark's sorts and exchanges in SQL plans. {@link ShiversPlugin} installs it. */
@Internal
public final class ShiversSqlExtension implements Function1<SparkSessionExtensions, BoxedUnit> {
  /** Called by Spark. */
  public ShiversSqlExtension() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    Switch.registerWithSql();
    fixSettingsForSessions();
    UnknownSettings unknown = new UnknownSettings();
    extensions.injectCheckRule(
        session ->
            plan -> {
              SQLConf conf = session.sessionState().conf();
              Switch.all().forEach(each -> each.dropInheritedValue(session.sparkContext(), conf));
              unknown.warn(plan, conf);
              return BoxedUnit.UNIT;
            });
    extensions.injectPostHocResolutionRule(GroupWrites::new);
    extensions.injectPlannerStrategy(session -> new WriteSorts());
    extensions.injectPlannerStrategy(session -> new NoteWrites());
    extensions.injectPreCBORule(session -> new NoteFilters());
    extensions.injectQueryStageOptimizerRule(session -> new DominantKeys());
    // Under adaptive execution, this rule sees the whole plan, and EXPLAIN prints its result.
    extensions.injectQueryStagePrepRule(session -> new Rewrite(session, PlanRewriter::announce));
    // This is the last rule before code generation. Earlier ones, such as those that split skewed
    // joins and remove redundant sorts, recognise only Spark's own node.
    extensions.injectColumnar(Replace::new);
    return BoxedUnit.UNIT;
  }

  /** Sorters read the application's settings, so {@code SET} must refuse them, not ignore them. */
  private static synchronized void fixSettingsForSessions() {
    for (String key : SorterSettings.KEYS) {
      if (!SQLConf.isStaticConfigKey(key)) {
        SQLConf.buildStaticConf(key).internal().stringConf().createOptional();
      }
    }
  }

  /** Returns whether a session was built with this extension. */
  static boolean isIn(SparkSession session) {
    return session.sessionState().columnarRules().exists(Replace.class::isInstance);
  }

  private static final class Replace extends ColumnarRule {
    private final SparkSession session;

    Replace(SparkSession session) {
      this.session = session;
    }

    @Override
    public Rule<SparkPlan> postColumnarTransitions() {
      return new Rewrite(session, PlanRewriter::replace);
    }
  }

  private static final class GroupWrites extends Rule<LogicalPlan> {
    private final SparkSession session;

    GroupWrites(SparkSession session) {
      this.session = session;
    }

    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      return PartitionedWrites.group(
          plan, conf(), () -> allows(Feature.WRITE) && allows(Feature.SORT));
    }

    private boolean allows(Feature feature) {
      return Switch.against(feature, session.sparkContext(), conf()).isEmpty();
    }
  }

  private static final class NoteWrites extends SparkStrategy {
    @Override
    public scala.collection.immutable.Seq<SparkPlan> apply(LogicalPlan plan) {
      GlobalWindows.noteWrite(plan);
      return Scala.seq(List.of());
    }
  }

  private static final class NoteFilters extends Rule<LogicalPlan> {
    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      return ScanPruner.noteFilters(plan);
    }
  }

  private static final class Rewrite extends Rule<SparkPlan> {
    private final SparkSession session;
    private final Function<PlanRewriter, SparkPlan> step;

    Rewrite(SparkSession session, Function<PlanRewriter, SparkPlan> step) {
      this.session = session;
      this.step = step;
    }

    @Override
    public SparkPlan apply(SparkPlan plan) {
      return step.apply(new PlanRewriter(plan, session, conf()));
    }
  }
}
