package io.shivers.spark.operator;

import io.shivers.external.task.SortContext;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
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

  /** Wide rows make a new sorter worth its set-up before {@link Threshold#TOP_ROUND_ROWS} do. */
  private static final int MIN_BYTES_PER_ROUND = 2 << 20;

  /** What to pick. Tasks are sent this and not the plan, which need not be serializable. */
  @SuppressWarnings("serial") // The lists are the JDK's own.
  record TopSpec(int limit, List<SortOrder> order, List<Attribute> fields, SortNodeMetrics metrics)
      implements Serializable {}

  private final TopSpec spec;
  private final int limit;
  private final RowLayout layout;
  private SortContext context;
  private UnsafeRowSorter sorter;
  private long offered;
  private long rows;
  private long bytes;
  private @Nullable BaseOrdering ordering;
  private @Nullable UnsafeRow bound;

  private TopRows(TopSpec spec) {
    this.spec = spec;
    this.limit = spec.limit;
    this.layout = new RowLayout(spec.order, spec.fields);
    this.context = spec.metrics.newContext(Feature.TOP_N);
    this.sorter = newSorter(context, layout);
  }

  /** Spark's top-N takes nothing from the memory pool, so it neither waits nor crowds others. */
  private static UnsafeRowSorter newSorter(SortContext context, RowLayout layout) {
    context.memory().stayOutOfPool();
    return new UnsafeRowSorter(layout, context);
  }

  /** Returns the first rows, each of which is valid until the next. */
  static Iterator<InternalRow> of(Iterator<InternalRow> input, TopSpec spec) {
    if (spec.limit == 0 || !input.hasNext()) {
      return input.take(0);
    }
    // Spark evaluates no key of a lone row, so such a key must not get the chance to throw.
    InternalRow first = input.next().copy();
    if (!input.hasNext()) {
      return Scala.seq(List.of(first)).iterator();
    }
    TopRows top = new TopRows(spec);
    top.offer((UnsafeRow) first);
    while (input.hasNext()) {
      top.offer((UnsafeRow) input.next());
    }
    top.context
        .rowCheck()
        .expect("A top-N", Math.min(top.offered, top.limit), Math.min(top.rows, top.limit));
    return top.best();
  }

  private void offer(UnsafeRow row) {
    offered++;
    if (ordering != null && ordering.compare(row, bound) >= 0) {
      return;
    }
    sorter.insert(row);
    rows++;
    bytes += row.getSizeInBytes();
    if (rows >= 2L * limit
        && (rows >= Threshold.TOP_ROUND_ROWS.get() || bytes >= MIN_BYTES_PER_ROUND)) {
      keepBest();
    }
  }

  private void keepBest() {
    Iterator<InternalRow> best = best();
    context = context.successor();
    sorter = newSorter(context, layout);
    rows = 0;
    while (best.hasNext()) {
      bound = (UnsafeRow) best.next();
      sorter.insert(bound);
      rows++;
    }

    bytes = 0;
    if (ordering == null) {
      ordering = RowOrdering.create(Scala.seq(spec.order), Scala.seq(spec.fields));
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
        return left > 0 && sorted.hasNext();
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
