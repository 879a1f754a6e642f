package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** Writes partitions that come in ascending order straight to the map output. */
@Internal
public final class DirectSink implements PartitionSink {
  private final MapOutput output;
  private final boolean compresses;
  private @Nullable OutputStream stream;
  private int current = -1;

  /** Creates a sink for uncompressed bytes. */
  public DirectSink(MapOutput output) {
    this(output, true);
  }

  DirectSink(MapOutput output, boolean compresses) {
    this.output = output;
    this.compresses = compresses;
  }

  @Override
  public void write(int partition, byte[] bytes, int from, int length) throws IOException {
    if (stream == null || partition != current) {
      assert partition > current : partition + " after " + current;
      finish();
      current = partition;
      OutputStream stored = output.open(partition);
      stream = compresses ? output.compress(stored) : stored;
    }
    stream.write(bytes, from, length);
  }

  @Override
  public void finish() throws IOException {
    OutputStream open = stream;
    stream = null;
    if (open != null) {
      open.close();
    }
  }

  @Override
  public void close() {
    PartitionSink.abandon(stream);
    stream = null;
  }
}
