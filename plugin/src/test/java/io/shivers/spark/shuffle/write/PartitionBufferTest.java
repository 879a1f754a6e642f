package io.shivers.spark.shuffle.write;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.task.SortContext;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.unsafe.Platform;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class PartitionBufferTest {
  private static final int PARTITIONS = 3;
  private static final int ROWS = 10 * PARTITIONS;
  private static final int ROW_BYTES = 20_000;

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  /** Zstandard's streams hold native memory until they are closed. */
  @Test
  void aWriterThatStopsInsideAPartitionClosesItsCodec() {
    spark.inTask(
        task -> {
          LaggingCodec codec = new LaggingCodec();
          SortContext context = newContext(task);
          PartitionBuffer buffer = new PartitionBuffer(context, codec::open);
          try (ExternalSorter<BinaryBatch> sorter = sort(context, buffer)) {
            sorter.read(buffer.newBatch());
            assertThat(codec.isOpen).isTrue();
          }
          assertThat(codec.isOpen).isFalse();
        });
  }

  /** Spark's parallel LZF writes from a thread of its own, whenever a block is ready. */
  @Test
  void whatACodecWritesBetweenTwoReadsIsKept() {
    spark.inTask(
        task -> {
          LaggingCodec codec = new LaggingCodec();
          SortContext context = newContext(task);
          PartitionBuffer buffer = new PartitionBuffer(context, codec::open);
          List<ByteArrayOutputStream> outputs =
              Stream.generate(ByteArrayOutputStream::new).limit(PARTITIONS).toList();
          try (ExternalSorter<BinaryBatch> sorter = sort(context, buffer)) {
            for (BinaryBatch batch = buffer.newBatch(); sorter.read(batch); codec.catchUp()) {
              for (int i = 0; i < batch.size(); i++) {
                PartitionBuffer.writeContent(
                    batch, i, outputs.get(PartitionBuffer.partition(batch, i)));
              }
            }
          }
          for (int partition = 0; partition < PARTITIONS; partition++) {
            ByteArrayOutputStream expected = new ByteArrayOutputStream();
            for (int i = partition; i < ROWS; i += PARTITIONS) {
              expected.write(row(i), IntKeys.KEY_BYTES, ROW_BYTES - IntKeys.KEY_BYTES);
            }
            assertThat(
                    Arrays.mismatch(outputs.get(partition).toByteArray(), expected.toByteArray()))
                .as("the first wrong byte of partition %d", partition)
                .isEqualTo(-1);
          }
        });
  }

  private static SortContext newContext(TaskContext task) {
    return new SortContext(
        task, NumberedRows.settings(64, 1 << 30), Feature.SORT.rowCheck(), (metric, count) -> {});
  }

  private static ExternalSorter<BinaryBatch> sort(SortContext context, PartitionBuffer buffer) {
    ExternalSorter<BinaryBatch> sorter = new ExternalSorter<>(context, buffer);
    for (int i = 0; i < ROWS; i++) {

      int partition = Platform.getInt(row(i), Platform.BYTE_ARRAY_OFFSET);
      buffer.add(
          partition,
          row(i),
          Platform.BYTE_ARRAY_OFFSET + IntKeys.KEY_BYTES,
          ROW_BYTES - IntKeys.KEY_BYTES,
          sorter);
    }
    sorter.finish();
    return sorter;
  }

  /** Returns a row of random bytes. Rows go to the partitions in turn. */
  private static byte[] row(int number) {
    byte[] row = new byte[ROW_BYTES];
    Seeds.random(number).nextBytes(row);
    Platform.putInt(row, Platform.BYTE_ARRAY_OFFSET, number % PARTITIONS);
    return row;
  }

  /** Stores bytes as they are, but holds the last write back until it is told to catch up. */
  private static final class LaggingCodec extends OutputStream {
    private final ByteArrayOutputStream held = new ByteArrayOutputStream();
    private OutputStream out;
    private boolean isOpen;

    OutputStream open(OutputStream stream) {
      out = stream;
      isOpen = true;
      return this;
    }

    void catchUp() throws IOException {
      held.writeTo(out);
      held.reset();
    }

    @Override
    public void write(int value) {
      held.write(value);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      catchUp();
      held.write(bytes, offset, length);
    }

    @Override
    public void close() throws IOException {
      catchUp();
      isOpen = false;
    }
  }
}
