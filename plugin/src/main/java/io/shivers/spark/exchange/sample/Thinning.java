package io.shivers.spark.exchange.sample;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import java.util.NoSuchElementException;
import java.util.SplittableRandom;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Picks the input rows that a sampling task goes on to parse and compute: one at random from each
 * stride of consecutive rows. Input that is in key order is therefore covered evenly.
 *
 * <p>The plan's leaves and the task's {@link KeyReservoir} share one instance, because Spark
 * serializes a task's RDD and its function together.
 */
final class Thinning implements Serializable {
  private static final long serialVersionUID = 1L;

  /** At least this many rows reach the reservoir for each that it holds. */
  private static final int ROWS_PER_KEY = 2;

  private final int rowsPerStep = Threshold.THINNING_STEP_ROWS.get();
  private final int freeStride;
  private boolean followsReservoir = true;
  private boolean isForbidden;

  private transient @Nullable SplittableRandom random;
  private transient long inputRows;
  private transient int reservoirStride;
  private transient int stride;

  /** The rows to go, up to and including the next one to take. */
  private transient long untilTaken;

  /** The rows of the current stride that follow the one taken. */
  private transient int restOfStride;

  /** The stride may grow to {@code freeStride} even if that leaves the reservoir short of rows. */
  Thinning(int freeStride) {
    this.freeStride = freeStride;
  }

  /** Makes every row be taken. */
  void forbid() {
    isForbidden = true;
  }

  /** For a plan that reads ahead on another thread, where timing would decide what is taken. */
  void ignoreReservoir() {
    followsReservoir = false;
  }

  boolean mayDropRows() {
    return !isForbidden && (followsReservoir || freeStride > 1);
  }

  /** Says how many of the plan's rows each key in the reservoir stands for by now. */
  void follow(long rowsPerKey) {
    if (followsReservoir) {
      reservoirStride = (int) Math.min(Integer.MAX_VALUE, 1 + rowsPerKey / ROWS_PER_KEY);
    }
  }

  /** Returns whether to take the next input row. */
  boolean takes() {
    if (untilTaken == 0) {
      startStride();
    }
    return --untilTaken == 0;
  }

  /** Returns how many rows the one that was just taken stands for. */
  int weight() {
    return stride;
  }

  private void startStride() {
    if (random == null) {
      random = new SplittableRandom(~TaskContext.getPartitionId());
    }
    int free = (int) Math.min(freeStride, 1 + inputRows / rowsPerStep);
    stride = isForbidden ? 1 : Math.max(free, reservoirStride);
    inputRows += stride;
    int taken = random.nextInt(stride);
    untilTaken = 1L + restOfStride + taken;
    restOfStride = stride - taken - 1;
  }

  /** Returns the rows that are taken from a leaf's, each followed by its weight. */
  RDD<InternalRow> thin(RDD<InternalRow> input) {
    return weigh(
        Scala.mapPartitions(input, InternalRow.class, rows -> rows.filter(row -> takes())));
  }

  /** Does the same for a columnar leaf. The rows are views of its batches. */
  RDD<InternalRow> thinBatches(RDD<ColumnarBatch> input) {
    return weigh(Scala.mapPartitions(input, InternalRow.class, TakenRows::new));
  }

  /** Appends the weight to each row of a reader that has asked {@link #takes} itself. */
  RDD<InternalRow> weigh(RDD<InternalRow> taken) {
    return Scala.mapPartitions(
        taken,
        InternalRow.class,
        rows -> {
          JoinedRow joined = new JoinedRow();
          InternalRow weight = new GenericInternalRow(1);
          return rows.map(
              row -> {
                weight.setInt(0, weight());
                return joined.apply(row, weight);
              });
        });
  }

  private final class TakenRows extends AbstractIterator<InternalRow> {
    private final Iterator<ColumnarBatch> batches;
    private ColumnarBatch batch = new ColumnarBatch(new ColumnVector[0]);
    private int rows;
    private int read;
    private boolean isTaken;

    TakenRows(Iterator<ColumnarBatch> batches) {
      this.batches = batches;
    }

    @Override
    public boolean hasNext() {
      while (!isTaken) {
        if (read < rows) {
          isTaken = takes();
          read++;
        } else if (batches.hasNext()) {
          batch = batches.next();
          rows = batch.numRows();
          read = 0;
        } else {
          return false;
        }
      }
      return true;
    }

    @Override
    public InternalRow next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      isTaken = false;
      return batch.getRow(read - 1);
    }
  }
}
