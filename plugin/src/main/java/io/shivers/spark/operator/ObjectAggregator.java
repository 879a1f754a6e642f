package io.shivers.spark.operator;

import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.UnsafeRowSorter;
import io.shivers.spark.sql.key.RowLayout;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.TimeUnit;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.aggregate.AggregationBufferEntry;
import org.apache.spark.sql.execution.aggregate.ObjectAggregationMap;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;
import scala.Function2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;
import scala.runtime.BoxedUnit;

/**
 * Aggregates one partition: in a hash map while there are few keys, and from then on by sorting.
 *
 * <p>The steps are Spark's, in Spark's order, because they decide the order of a {@code
 * collect_list} and the value of an approximate percentile.
 */
final class ObjectAggregator {
  private final ObjectHashAggregateExec node;
  private final AggregateFunctions functions;
  private final SortNodeMetrics sorts;
  private final SQLMetric outputRows;
  private final long startNanos = System.nanoTime();

  ObjectAggregator(ObjectHashAggregateExec node, int partition, SortNodeMetrics sorts) {
    this.node = node;
    this.functions = new AggregateFunctions(node, partition);
    this.sorts = sorts;
    this.outputRows = node.longMetric("numOutputRows");
  }

  Iterator<InternalRow> aggregate(Iterator<InternalRow> rows, int maxHashedKeys) {
    ObjectAggregationMap hashed = new ObjectAggregationMap();
    do {
      InternalRow row = rows.next();
      UnsafeRow key = functions.keyOf(row);
      InternalRow buffer = hashed.getAggregationBuffer(key);
      if (buffer == null) {
        buffer = functions.newBuffer();
        hashed.putAggregationBuffer(key.copy(), buffer);
      }
      functions.update(buffer, row);
    } while (hashed.size() < maxHashedKeys && rows.hasNext());

    Iterator<InternalRow> results =
        rows.hasNext()
            ? new Sorted(sortBuffers(hashed), sortRows(rows))
            : hashed
                .destructiveIterator()
                .map(group -> result(group.groupingKey(), group.aggregationBuffer()));
    node.longMetric("aggTime").add(TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos));
    return results;
  }

  /** Sorts the groups so far, each as a row of its key and its buffer. */
  private UnsafeRowSorter sortBuffers(ObjectAggregationMap hashed) {
    node.longMetric("numTasksFallBacked").add(1L);
    List<Attribute> fields = functions.keyFields();
    fields.addAll(functions.bufferFields());
    UnsafeProjection toRow =
        UnsafeProjection.create(fields.stream().map(Attribute::dataType).toArray(DataType[]::new));
    UnsafeRowSorter sorter =
        new UnsafeRowSorter(new RowLayout(keyOrder(), fields), sorts.newContext(Feature.AGGREGATE));
    for (Iterator<AggregationBufferEntry> groups = hashed.destructiveIterator();
        groups.hasNext(); ) {
      AggregationBufferEntry group = groups.next();
      functions.serialize(group.aggregationBuffer());
      sorter.insert(toRow.apply(new JoinedRow(group.groupingKey(), group.aggregationBuffer())));
    }
    sorter.finish();
    return sorter;
  }

  private UnsafeRowSorter sortRows(Iterator<InternalRow> rows) {
    List<SortOrder> order =
        Scala.list(node.groupingExpressions()).stream()
            .map(key -> ascending(key instanceof Alias alias ? alias.child() : (Expression) key))
            .toList();
    UnsafeRowSorter sorter =
        new UnsafeRowSorter(
            new RowLayout(order, Scala.list(node.inputAttributes())),
            sorts.newContext(Feature.AGGREGATE));
    sorter.insertAll(rows);
    sorter.finish();
    return sorter;
  }

  /** Returns the order of any row that starts with a key. */
  private List<SortOrder> keyOrder() {
    List<SortOrder> order = new ArrayList<>();
    for (Attribute key : functions.keyFields()) {
      order.add(ascending(new BoundReference(order.size(), key.dataType(), true)));
    }
    return order;
  }

  private static SortOrder ascending(Expression key) {
    return new SortOrder(key, Ascending$.MODULE$, NullsFirst$.MODULE$, Scala.seq(List.of()));
  }

  private InternalRow result(UnsafeRow key, InternalRow buffer) {
    outputRows.add(1L);
    return functions.result(key, buffer);
  }

  /** Walks the sorted buffers and the sorted rows side by side, one key at a time. */
  private final class Sorted extends AbstractIterator<InternalRow> {
    private final UnsafeRowSorter buffers;
    private final UnsafeRowSorter rows;
    private final Function2<InternalRow, InternalRow, BoxedUnit> merger = functions.newMerger();
    private final BaseOrdering ordering =
        RowOrdering.create(Scala.seq(keyOrder()), Scala.seq(List.of()));
    private final UnsafeProjection toKey =
        UnsafeProjection.create(Scala.seq(keyOrder().stream().map(SortOrder::child).toList()));
    private @Nullable UnsafeRow nextBuffer;
    private @Nullable UnsafeRow nextRow;

    /** The key of {@link #nextRow}, computed once. */
    private @Nullable UnsafeRow nextRowKey;

    Sorted(UnsafeRowSorter buffers, UnsafeRowSorter rows) {
      this.buffers = buffers;
      this.rows = rows;
      this.nextBuffer = nextOf(buffers);
      advanceRow();
    }

    private void advanceRow() {
      nextRow = nextOf(rows);
      nextRowKey = nextRow == null ? null : functions.keyOf(nextRow);
    }

    private static @Nullable UnsafeRow nextOf(UnsafeRowSorter sorter) {
      return sorter.hasNext() ? sorter.nextRow() : null;
    }

    @Override
    public boolean hasNext() {
      return nextBuffer != null || nextRow != null;
    }

    @Override
    public InternalRow next() {
      UnsafeRow key = leastKey().copy();
      InternalRow buffer = functions.newBuffer();
      for (; nextRow != null && ordering.compare(nextRowKey, key) == 0; advanceRow()) {
        functions.update(buffer, nextRow);
      }
      for (;
          nextBuffer != null && ordering.compare(nextBuffer, key) == 0;
          nextBuffer = nextOf(buffers)) {
        merger.apply(buffer, nextBuffer);
      }
      return result(key, buffer);
    }

    private UnsafeRow leastKey() {

      if (nextBuffer != null
          && (nextRowKey == null || ordering.compare(nextRowKey, nextBuffer) > 0)) {
        return toKey.apply(nextBuffer);
      }
      if (nextRowKey == null) {
        throw new NoSuchElementException();
      }
      return nextRowKey;
    }
  }
}
