package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.ExternalSorter;
import io.shivers.external.NumberedRows;
import io.shivers.external.RowBatch;
import io.shivers.external.SortContext;
import io.shivers.spark.LocalSpark;
import java.io.FilterOutputStream;
import java.io.OutputStream;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.unsafe.Platform;
import org.junit.jupiter.api.Test;

class PartitionBufferTest {
  /** Zstandard's streams hold native memory until they are closed. */
  @Test
  void aWriterThatStopsInsideAPartitionClosesItsCodec() {
    try (LocalSpark spark = new LocalSpark()) {
      spark.inTask(
          task -> {
            AtomicInteger open = new AtomicInteger();
            SortContext context =
                new SortContext(task, NumberedRows.settings(64, 1 << 30), (metric, count) -> {});
            PartitionBuffer buffer = new PartitionBuffer(context, out -> counted(out, open));
            try (ExternalSorter<RowBatch> sorter = new ExternalSorter<>(context, buffer)) {
              byte[] row = new byte[20_000];
              for (int i = 0; i < 10; i++) {
                sorter.makeRoom(row.length);
                buffer.rows().add(row, Platform.BYTE_ARRAY_OFFSET, row.length);
              }
              sorter.finish();
              sorter.read(buffer.newBatch());
              assertThat(open).hasValue(1);
            }
            assertThat(open).hasValue(0);
          });
    }
  }

  private static OutputStream counted(OutputStream out, AtomicInteger open) {
    open.incrementAndGet();
    return new FilterOutputStream(out) {
      @Override
      public void close() {
        open.decrementAndGet();
      }
    };
  }
}
