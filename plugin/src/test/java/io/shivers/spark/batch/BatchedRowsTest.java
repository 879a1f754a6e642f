package io.shivers.spark.batch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.task.SortContext;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Rows are handed over once, however a reader mixes rows and batches, or the task fails. */
class BatchedRowsTest {
  private static final int BATCH_ROWS = 5;
  private static final int ROWS = 4 * BATCH_ROWS;

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void aReaderMayTurnFromRowsToBatchesAnywhere() {
    spark.inTask(
        task -> {
          for (int single = 0; single <= ROWS; single++) {
            for (int most : new int[] {1, 3, Integer.MAX_VALUE}) {
              assertThat(read(new Numbers(ROWS), single, most))
                  .isEqualTo(LongStream.range(0, ROWS).boxed().toList());
            }
          }
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {ROWS - 1, ROWS + 1})
  void aCountThatDiffersFailsTheTaskAndNamesTheSwitch(int produced) {
    assertThatThrownBy(() -> spark.inTask(task -> read(new Numbers(produced), 2, 3)))
        .hasMessageContaining("took in %d rows and gave out %d", produced, ROWS)
        .hasMessageContaining("Set spark.shivers.exchange.enabled=false");
  }

  /** The buffer holds one row more or less than its reader has counted. */
  @ParameterizedTest
  @ValueSource(ints = {255, 256, 258})
  void aSortWithMoreOrFewerRowsFailsTheTaskAndNamesTheSwitch(int counted) {
    assertThatThrownBy(
            () ->
                spark.inTask(
                    task -> {
                      SortContext context =
                          new SortContext(task, Feature.SORT.rowCheck(), (metric, count) -> {});
                      BinaryBuffer buffer = new BinaryBuffer(context, new IntKeys());
                      ExternalSorter<BinaryBatch> sorter = new ExternalSorter<>(context, buffer);
                      IntStream.range(0, 257)
                          .forEach(row -> buffer.append(IntKeys.KEY_BYTES, 0, sorter));
                      sorter.finish();
                      BinaryBatch batch = buffer.newBatch();
                      for (long unread = counted; unread > 0; unread -= batch.size()) {
                        sorter.readSome(batch, unread);
                      }
                    }))
        .hasMessageContaining("A sort of Spark Shivers took in %d rows and gave out 257", counted)
        .hasMessageContaining("Set spark.shivers.sort.enabled=false");
  }

  private static List<Long> read(RowBatches source, int singleRows, int mostInBatch) {
    BatchedRows rows = new BatchedRows(source, 1, Feature.EXCHANGE.rowCheck());
    List<Long> read = new ArrayList<>();
    while (rows.hasNext()) {
      if (read.size() < singleRows) {
        read.add(rows.next().getLong(0));
      } else {
        RowBatch batch = rows.nextBatch(mostInBatch);
        UnsafeRow row = new UnsafeRow(1);
        assertThat(batch.size()).isBetween(1, mostInBatch);
        for (int i = 0; i < batch.size(); i++) {
          batch.point(row, i);
          read.add(row.getLong(0));
        }
      }
    }
    return read;
  }

  /** Refills one batch with the next numbers, and borrows the last row of each. */
  private static final class Numbers implements RowBatches {
    private final RowBatch batch = new RowBatch();
    private final long claimed;
    private long next;

    Numbers(long claimed) {
      this.claimed = claimed;
    }

    @Override
    public boolean hasNext() {
      return next < ROWS;
    }

    @Override
    public RowBatch next() {
      batch.clear();
      for (int i = 1; i <= BATCH_ROWS; i++) {
        UnsafeRow row = UnsafeRow.createFromByteArray(i < BATCH_ROWS ? 16 : 1 << 16, 1);
        row.setLong(0, next++);
        batch.borrow(row);
      }
      return batch;
    }

    @Override
    public long rowsProduced() {
      return claimed;
    }
  }
}
