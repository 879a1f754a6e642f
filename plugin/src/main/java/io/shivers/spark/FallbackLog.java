package io.shivers.spark;

import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.datasources.V1WriteCommand;
import org.apache.spark.sql.internal.SQLConf;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.runtime.BoxedUnit;

/** Logs why a query falls back to Spark's sort, in the cases that are visible in its plan. */
final class FallbackLog {
  private static final Logger LOG = LoggerFactory.getLogger(FallbackLog.class);

  private FallbackLog() {}

  static void logSwitchedOff() {
    LOG.info("This query keeps Spark's sort, because {} is \"spark\"", SortSwitch.KEY);
  }

  /** Logs the operators that sort internally, and so have no {@code SortExec} to replace. */
  static void logBuiltIn(SparkPlan plan, SQLConf conf) {
    plan.foreach(
        node -> {
          if (node instanceof DataWritingCommandExec write
              && write.cmd() instanceof V1WriteCommand command) {
            logWrite(command, conf);
          }
          return BoxedUnit.UNIT;
        });
  }

  /**
   * Logs a write that sorts without a {@code SortExec} in the plan. With concurrent writers on, or
   * planned writes off, Spark's file writer creates its own sort at run time.
   */
  private static void logWrite(V1WriteCommand write, SQLConf conf) {
    boolean groupsRows =
        write.partitionColumns().size() > write.staticPartitions().size()
            || write.bucketSpec().isDefined();
    if (!groupsRows) {
      return;
    }
    String message = "This write keeps Spark's sort if it needs one, because {} is {}";
    int writers = conf.maxConcurrentOutputFileWriters();
    if (writers > 0 && write.requiredOrdering().isEmpty()) {
      LOG.info(message, "spark.sql.maxConcurrentOutputFileWriters", writers);
    } else if (!conf.plannedWriteEnabled()) {
      LOG.info(message, "spark.sql.optimizer.plannedWrite.enabled", false);
    }
  }
}
