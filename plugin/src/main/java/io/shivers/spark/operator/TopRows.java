package io.shivers.spark.operator;

import io.shivers.external.task.SortContext;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.UnsafeRowSorter;
import io.shivers.spark.sql.key.RowLayout;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Picks the first rows of a partition in some order, stably. Rows go into a sorter, which may
 * spill. Once it has twice as many as are wanted, only the best move on to a new one. The last of
 * those is the bound, and one comparison with it drops any row that is no better.
 */
final class TopRows {
  /** A new sorter must be worth its set-up: the old one has taken this many rows or bytes. */
  private static final int MIN_ROWS_PER_ROUND = 16_384;

  private static final int MIN_BYTES_PER_ROUND = 2 << 20;

  /** What to pick. Tasks are sent this and not the plan, which need not be serializable. */
  @SuppressWarnings("serial") // The lists are the JDK's own.
  record Wanted(int limit, List<SortOrder> order, List<Attribute> fields, SortNodeMetrics metrics)
      implements Serializable {}

  private final Wanted wanted;
  private final int limit;
  private final RowLayout layout;
  private UnsafeRowSorter sorter;
  private long rows;
  private long bytes;
  private @Nullable BaseOrdering ordering;
  private @Nullable UnsafeRow bound;

  private TopRows(Wanted wanted) {
    this.wanted = wanted;
    this.limit = wanted.limit;
    this.layout = new RowLayout(wanted.order, wanted.fields);
    this.sorter = newSorter(wanted, layout);
  }

  private static UnsafeRowSorter newSorter(Wanted wanted, RowLayout layout) {
    SortContext context = wanted.metrics.newContext();
    context.memory().acceptAnyRecord();
    return new UnsafeRowSorter(layout, context);
  }

  /** Returns the first rows, each of which is valid until the next. */
  static Iterator<InternalRow> of(Iterator<InternalRow> input, Wanted wanted) {
    if (wanted.limit == 0 || !input.hasNext()) {
      return input.take(0);
    }
    // Spark evaluates no key of a lone row, so such a key must not get the chance to throw.
    InternalRow first = input.next().copy();
    if (!input.hasNext()) {
      return Scala.seq(List.of(first)).iterator();
    }
    TopRows top = new TopRows(wanted);
    top.offer((UnsafeRow) first);
    while (input.hasNext()) {
      top.offer((UnsafeRow) input.next());
    }
    return top.best();
  }

  private void offer(UnsafeRow row) {
    if (ordering != null && ordering.compare(row, bound) >= 0) {
      return;
    }
    sorter.insert(row);
    rows++;
    bytes += row.getSizeInBytes();
    if (rows >= 2L * limit && (rows >= MIN_ROWS_PER_ROUND || bytes >= MIN_BYTES_PER_ROUND)) {
      keepBest();
    }
  }

  private void keepBest() {
    Iterator<InternalRow> best = best();
    sorter = newSorter(wanted, layout);
    while (best.hasNext()) {
      bound = (UnsafeRow) best.next();
      sorter.insert(bound);
    }
    rows = limit;
    bytes = 0;
    if (ordering == null) {
      ordering = RowOrdering.create(Scala.seq(wanted.order), Scala.seq(wanted.fields));
    }
  }

  /** Reads the current sorter up to the limit. The last row is a copy, as the sorter is freed. */
  private Iterator<InternalRow> best() {
    UnsafeRowSorter sorted = sorter;
    sorted.finish();
    return new AbstractIterator<>() {
      private int left = limit;

      @Override
      public boolean hasNext() {
        return sorted.hasNext();
      }

      @Override
      public InternalRow next() {
        UnsafeRow row = sorted.nextRow();
        if (--left == 0) {
          row = row.copy();
          sorted.abandon();
        }
        return row;
      }
    };
  }
}
