package io.shivers.spark.window;

import io.shivers.external.task.SortContext;
import io.shivers.sort.key.SortKeys;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.batch.RowBatches;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.partition.BatchPartitioner;
import io.shivers.spark.exchange.range.RangeBatchPartitioner;
import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.sql.UnsafeRowSorter;
import io.shivers.spark.sql.key.Orderings;
import io.shivers.spark.sql.key.RowLayout;
import java.io.ByteArrayInputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.array.ByteArrayMethods;
import scala.collection.Iterator;

/**
 * Both ends of the exchange under a window without {@code PARTITION BY}. The last column of each
 * row is the number of its map task, which puts ties in one order however blocks are fetched.
 *
 * <p>After its rows, a map task sends each range a {@link Summary} of its rows in earlier ranges.
 * Summaries travel in the same blocks as the rows, so no retry can set the two at odds:
 *
 * <pre>
 *   | null bits | empty fields | ~range | rows in all | rows in this range | summary | padding |
 *   &lt;------- shaped like a row ---------&gt;
 * </pre>
 */
@SuppressWarnings("serial")
record WindowRanges(WindowPlan plan) implements Serializable {
  /** Returns a map task's partitioner. */
  BatchPartitioner partitioner(RangeBounds bounds) {
    return new Summarizer(bounds);
  }

  /** Sorts one range, and returns its rows with the window's values. */
  Iterator<InternalRow> run(Iterator<InternalRow> rows, Supplier<SortContext> contexts) {
    if (!rows.hasNext()) {
      return rows;
    }
    UnsafeRowSorter sorter =
        new UnsafeRowSorter(new RowLayout(totalOrder(), plan.input()), contexts.get());
    Summary before = new Summary(plan, totalOrder());
    BatchedRows input = BatchedRows.of(rows, fields(), Feature.WINDOW.rowCheck());
    UnsafeRow row = new UnsafeRow(fields());
    long announced = 0;
    long received = 0;
    while (input.hasNext()) {
      RowBatch batch = input.nextBatch(Integer.MAX_VALUE);
      for (int i = 0; i < batch.size(); i++) {
        batch.point(row, i);
        if (mapTask(row) < 0) {
          announced += read(row, before);
        } else {
          sorter.insert(row);
          received++;
        }
      }
    }
    Feature.WINDOW.rowCheck().expect("A window's exchange", announced, received);
    sorter.finish();
    return plan.run(sorter, null, new WindowTask(contexts, before));
  }

  private List<SortOrder> totalOrder() {
    return Stream.concat(
            plan.order().stream(),
            Orderings.ascending(List.of(plan.input().get(fields() - 1))).stream())
        .toList();
  }

  private int fields() {
    return plan.input().size();
  }

  private int fixedBytes() {
    return UnsafeRow.calculateBitSetWidthInBytes(fields()) + Long.BYTES * fields();
  }

  private int mapTask(UnsafeRow row) {
    return row.getInt(fields() - 1);
  }

  /**
   * Adds a summary to {@code before}, and returns how many rows its map task sent to this range.
   */
  private long read(UnsafeRow row, Summary before) {
    try {
      DataInput in = input(row.getBytes());
      in.skipBytes(fixedBytes());
      before.addTableRows(in.readLong());
      long rows = in.readLong();
      before.merge(in);
      return rows;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static DataInput input(byte[] bytes) {
    return new DataInputStream(new ByteArrayInputStream(bytes));
  }

  private final class Summarizer implements BatchPartitioner {
    private final RangeBatchPartitioner ranges;
    private final Summary before = new Summary(plan, totalOrder());
    private final Summary[] summaries;
    private long rows;
    private int sent;

    Summarizer(RangeBounds bounds) {
      this.ranges = new RangeBatchPartitioner(bounds);
      this.summaries = new Summary[bounds.partitions()];
      Arrays.setAll(summaries, range -> before.newEmpty());
    }

    /** Each summary is a batch of its own, and is made when all rows have been assigned. */
    @Override
    public BatchedRows arrange(BatchedRows input) {
      RowBatches all =
          new RowBatches() {
            @Override
            public boolean hasNext() {
              return input.hasNext() || (rows > 0 && sent < summaries.length);
            }

            @Override
            public RowBatch next() {
              return input.hasNext() ? input.nextBatch(SortKeys.MAX_SELECTED) : nextSummary();
            }

            @Override
            public long rowsProduced() {
              return rows + sent;
            }
          };
      return new BatchedRows(all, fields(), Feature.WINDOW.rowCheck());
    }

    @Override
    public void assign(RowBatch batch) {
      UnsafeRow row = new UnsafeRow(fields());
      batch.point(row, 0);
      if (mapTask(row) < 0) {
        batch.partitions()[0] = ~mapTask(row);
        return;
      }
      ranges.assign(batch);
      rows += batch.size();
      for (int i = 0; i < batch.size(); i++) {
        batch.point(row, i);
        summaries[batch.partitions()[i]].add(row);
      }
    }

    private RowBatch nextSummary() {
      try {
        byte[] summary = before.toBytes();
        int length =
            fixedBytes()
                + 2 * Long.BYTES
                + ByteArrayMethods.roundNumberOfBytesToNearestWord(summary.length);
        ByteBuffer bytes = ByteBuffer.allocate(length).position(fixedBytes());
        bytes.putLong(rows).putLong(summaries[sent].rows()).put(summary);
        UnsafeRow row = new UnsafeRow(fields());
        row.pointTo(bytes.array(), length);
        row.setInt(fields() - 1, ~sent);
        before.merge(input(summaries[sent++].toBytes()));
        RowBatch batch = new RowBatch();
        batch.add(row);
        return batch;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
