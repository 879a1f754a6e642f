package io.shivers.spark.filewrite;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.trees.TreeNodeTag;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.command.ExecutedCommandExec;
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand;
import org.apache.spark.sql.execution.datasources.V1WriteCommand;
import org.apache.spark.sql.internal.SQLConf;
import scala.Option;

/** Tells why a write's writer builds a sort of its own, at run time and outside the plan. */
@Internal
public final class KeptWrites {
  /** Comes before each reason. A writer sorts only if its input is not in order. */
  public static final String BECAUSE = "keeps Spark's sort if it needs one, because ";

  static final String CONCURRENT_WRITERS = "spark.sql.maxConcurrentOutputFileWriters is ";

  private static final TreeNodeTag<String> REASON = new TreeNodeTag<>("shivers.reason");

  private static final Pattern DELTAS_OWN_WRITES =
      Pattern.compile(
          "org\\.apache\\.spark\\.sql\\.delta\\.commands\\.(MergeInto|Update|Delete|OptimizeTable)Command");

  private KeptWrites() {}

  /** Returns the reason, if a node is such a write. */
  public static Optional<String> reason(SparkPlan node, SQLConf conf) {
    if (node instanceof DataWritingCommandExec write
        && write.cmd() instanceof V1WriteCommand command) {
      return reason(command, conf);
    }
    if (!(node instanceof ExecutedCommandExec command)) {
      return Optional.empty();
    }
    if (command.cmd() instanceof SaveIntoDataSourceCommand save) {
      Option<String> reason = save.query().getTagValue(REASON);
      return reason.isDefined() ? Optional.of(reason.get()) : Optional.empty();
    }
    return DELTAS_OWN_WRITES.matcher(command.cmd().getClass().getName()).matches()
        ? Optional.of(
            "Delta plans this command's write itself, and sorts if the table is partitioned")
        : Optional.empty();
  }

  private static Optional<String> reason(V1WriteCommand write, SQLConf conf) {
    boolean groupsRows =
        write.partitionColumns().size() > write.staticPartitions().size()
            || write.bucketSpec().isDefined();
    if (!groupsRows) {
      return Optional.empty();
    }
    int writers = conf.maxConcurrentOutputFileWriters();
    if (writers > 0 && write.requiredOrdering().isEmpty()) {
      return Optional.of(CONCURRENT_WRITERS + writers);
    }
    return conf.plannedWriteEnabled()
        ? Optional.empty()
        : Optional.of("spark.sql.optimizer.plannedWrite.enabled is false");
  }

  /**
   * Returns a save's query with a reason attached. Spark drops the tags of the command itself, and
   * the query belongs to the user, so the tag goes on a projection that the optimizer removes.
   */
  static LogicalPlan withReason(LogicalPlan query, String reason) {
    LogicalPlan carrier =
        new Project(Scala.<NamedExpression>seq(Scala.list(query.output())), query);
    carrier.setTagValue(REASON, reason);
    return carrier;
  }
}
