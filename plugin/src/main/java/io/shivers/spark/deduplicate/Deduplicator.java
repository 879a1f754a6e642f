package io.shivers.spark.deduplicate;

import static java.util.Objects.requireNonNull;

import io.shivers.external.memory.SorterMemory;
import io.shivers.external.task.SortContext;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.batch.RowCopy;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.UnsafeRowSorter;
import io.shivers.spark.sql.key.Orderings;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * One map task's deduplication, in up to three phases. The rows alone decide when a phase ends.
 *
 * <ol>
 *   <li>While keys are nearly all distinct, rows pass straight through.
 *   <li>Once they repeat, rows are combined in a {@link KeyTable}.
 *   <li>If that fills up, the remaining rows are sorted and combined, as in Spark.
 * </ol>
 *
 * <p>Each phase emits a key about once at most, so the shuffle stays in proportion to Spark's.
 */
final class Deduplicator extends AbstractIterator<InternalRow> {
  /**
   * The table lies outside Spark's pool, since what it combines must not depend on free memory. It
   * takes at most this fraction of what the executor's settings give to a task.
   */
  private static final int POOL_DIVISOR = 8;

  private final BatchedRows input;
  private final List<Expression> keys;
  private final List<Attribute> fields;
  private final Combiner combiner;
  private final Supplier<SortContext> contexts;
  private final SQLMetric outputRows;
  private final UnsafeProjection toKey;
  private final Repeats repeats = new Repeats();

  /** The output of the second or third phase. */
  private @Nullable Iterator<InternalRow> combined;

  /** The rest of the batch in which the table filled up. */
  private @Nullable RowBatch refused;

  private long rowsRead;
  private long rowsCombined;

  Deduplicator(
      Iterator<InternalRow> input,
      List<Expression> keys,
      List<Attribute> fields,
      Combiner combiner,
      Supplier<SortContext> contexts,
      SQLMetric outputRows) {
    this.input = BatchedRows.of(input, fields.size(), Feature.DEDUPLICATE.rowCheck());
    this.keys = keys;
    this.fields = fields;
    this.combiner = combiner;
    this.contexts = contexts;
    this.outputRows = outputRows;
    this.toKey = UnsafeProjection.create(Scala.seq(keys), Scala.seq(fields));
  }

  @Override
  public boolean hasNext() {
    if (combined == null && input.hasNext()) {
      if (repeats.areRare()) {
        return true;
      }
      combined = hash();
    }
    if (refused != null && !requireNonNull(combined).hasNext()) {
      // Lets go of the table before the sorter fills.
      combined = null;
      combined = sort(refused);
      refused = null;
    }
    if (combined != null && combined.hasNext()) {
      return true;
    }
    Feature.DEDUPLICATE.rowCheck().expect("A deduplication", rowsRead, rowsCombined);
    return false;
  }

  @Override
  public InternalRow next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    outputRows.add(1L);
    if (combined != null) {
      return combined.next();
    }
    UnsafeRow row = read();
    repeats.add(KeyTable.hash(toKey.apply(row)));
    rowsCombined++;
    return combiner.resultOfOne(row);
  }

  private UnsafeRow read() {
    rowsRead++;
    return (UnsafeRow) input.next();
  }

  private Iterator<InternalRow> hash() {
    long maxBytes =
        Math.min(Threshold.KEY_TABLE_BYTES.get(), SorterMemory.poolPerTask() / POOL_DIVISOR);
    KeyTable table = new KeyTable(combiner, keys.size(), maxBytes);
    RowBatch batchKeys = new RowBatch();
    int[] hashes = new int[Threshold.BATCH_RECORDS.get()];
    while (refused == null && input.hasNext()) {
      RowBatch batch = input.nextBatch(hashes.length);
      UnsafeRow row = new UnsafeRow(fields.size());
      UnsafeRow key = new UnsafeRow(keys.size());
      rowsRead += batch.size();
      batchKeys.clear();
      for (int i = 0; i < batch.size(); i++) {
        batch.point(row, i);
        batchKeys.add(toKey.apply(row));
        batchKeys.point(key, i);
        hashes[i] = KeyTable.hash(key);
      }
      table.prefetch(hashes, batch.size());
      for (int i = 0; i < batch.size() && refused == null; i++) {
        batch.point(row, i);
        batchKeys.point(key, i);
        if (table.add(hashes[i], key, row)) {
          rowsCombined++;
        } else {
          refused = new RowBatch();
          refused.addAll(batch, i, batch.size());
        }
      }
    }
    TaskContext.get().taskMetrics().incPeakExecutionMemory(table.bytes());
    return table.results();
  }

  private Iterator<InternalRow> sort(RowBatch first) {
    UnsafeRowSorter sorter =
        new UnsafeRowSorter(new RowLayout(Orderings.ascending(keys), fields), contexts.get());
    sorter.insertAll(first);
    while (input.hasNext()) {
      sorter.insert(read());
    }
    sorter.finish();
    return new Groups(sorter);
  }

  /** Combines each key's sorted rows. */
  private final class Groups extends AbstractIterator<InternalRow> {
    private final UnsafeRowSorter sorted;
    private final RowCopy key = new RowCopy(keys.size());
    private final RowCopy state = new RowCopy(combiner.stateFields());
    private @Nullable UnsafeRow row;

    Groups(UnsafeRowSorter sorted) {
      this.sorted = sorted;
      this.row = sorted.nextRow();
    }

    @Override
    public boolean hasNext() {
      return row != null;
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public InternalRow next() {
      key.set(toKey.apply(requireNonNull(row)));
      state.set(combiner.start(row));
      for (advance(); row != null && toKey.apply(row).equals(key.get()); advance()) {
        UnsafeRow updated = combiner.add(state.get(), row);
        if (updated != state.get()) {
          state.set(updated);
        }
      }
      return combiner.result(key.get(), state.get());
    }

    private void advance() {
      rowsCombined++;
      row = sorted.hasNext() ? sorted.nextRow() : null;
    }
  }
}
