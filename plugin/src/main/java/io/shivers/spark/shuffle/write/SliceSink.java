package io.shivers.spark.shuffle.write;

import static io.shivers.external.binary.IntKeys.KEY_BYTES;

import io.shivers.external.binary.BinaryBatch;
import io.shivers.sort.run.Threshold;
import java.io.OutputStream;
import org.apache.spark.unsafe.Platform;

/**
 * Collects a codec's output, to be cut into rows while its stream is still open. Thread-safe,
 * because a codec may write from a thread of its own at any moment, as Spark's parallel LZF does.
 */
final class SliceSink extends OutputStream {
  private final ByteSink row = new ByteSink();
  private volatile boolean full;

  SliceSink() {
    row.resetTo(KEY_BYTES);
  }

  /** Returns whether there is a batch's worth of output. */
  boolean isFull() {
    return full;
  }

  /** Moves the output so far into a batch, as one row after its partition's number. */
  synchronized void cut(int partition, BinaryBatch batch) {
    Platform.putInt(row.array(), Platform.BYTE_ARRAY_OFFSET, partition);
    batch.add(row.array(), Platform.BYTE_ARRAY_OFFSET, row.size());
    row.resetTo(KEY_BYTES);
    full = false;
  }

  @Override
  public void write(int value) {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) {
    row.write(bytes, offset, length);
    full = row.size() >= Threshold.BATCH_BYTES.get();
  }
}
