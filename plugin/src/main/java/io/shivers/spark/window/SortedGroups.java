package io.shivers.spark.window;

import io.shivers.spark.batch.RowCopy;
import io.shivers.spark.sql.key.Orderings;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.DenseRank;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RowNumber;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;

/**
 * Finds where groups and peers start. Spark's ordering decides, so -0.0 equals 0.0, NaNs are equal,
 * and collations apply.
 */
final class SortedGroups implements GroupedRows {
  /**
   * Spark's {@code WindowGroupLimit}: rows that rank lower than this are dropped.
   *
   * @param ranking {@code row_number}, {@code rank} or {@code dense_rank}
   * @param passed counts the other rows
   */
  @SuppressWarnings("serial")
  record Limit(Expression ranking, int rank, SQLMetric passed) implements Serializable {}

  private final Iterator<InternalRow> input;
  private final @Nullable BaseOrdering groups;
  private final @Nullable BaseOrdering peers;
  private final @Nullable Limit limit;

  /** The last row that started a group, or its peers. */
  private final RowCopy first;

  private UnsafeRow row;
  private boolean startsGroup;
  private boolean startsPeers;
  private long rowNumber;
  private long rank;
  private long passed;

  SortedGroups(
      WindowPlan plan, Iterator<InternalRow> input, @Nullable Limit limit, boolean findsPeers) {
    this.input = input;
    this.limit = limit;
    this.groups =
        plan.groupKeys().isEmpty()
            ? null
            : Orderings.of(Orderings.ascending(plan.groupKeys()), plan.input());
    boolean ranksPeers = limit != null && !(limit.ranking() instanceof RowNumber);
    this.peers = findsPeers || ranksPeers ? Orderings.of(plan.order(), plan.input()) : null;
    this.first = new RowCopy(plan.input().size());
    this.row = first.get();
  }

  @Override
  public boolean advance() {
    while (input.hasNext()) {
      row = (UnsafeRow) input.next();
      startsGroup = rowNumber == 0 || (groups != null && groups.compare(first.get(), row) != 0);
      startsPeers = startsGroup || (peers != null && peers.compare(first.get(), row) != 0);
      if (startsPeers) {
        first.set(row);
      }
      rowNumber = startsGroup ? 1 : rowNumber + 1;
      if (limit == null || isWithin(limit)) {
        passed++;
        return true;
      }
    }
    return false;
  }

  private boolean isWithin(Limit top) {
    if (top.ranking() instanceof RowNumber) {
      rank = rowNumber;
    } else if (startsPeers) {
      rank = top.ranking() instanceof DenseRank && !startsGroup ? rank + 1 : rowNumber;
    }
    if (rank <= top.rank()) {
      top.passed().add(1L);
    }
    return rank <= top.rank();
  }

  @Override
  public UnsafeRow row() {
    return row;
  }

  @Override
  public boolean startsGroup() {
    return startsGroup;
  }

  /** Returns whether the row differs from the one before in its group or its order keys. */
  boolean startsPeers() {
    return startsPeers;
  }

  /** Returns how many rows the cursor has stopped at. */
  long passed() {
    return passed;
  }
}
