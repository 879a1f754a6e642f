package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import io.shivers.external.memory.SorterMemory;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.sort.run.Threshold;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Collects more partitions than can each have a file, in memory from Spark's pool and in spills.
 * Each partition is one compressed stream, so the output is the same whatever memory is free.
 *
 * <p>At first the bytes are sorted as they are, and compressed at the end. A spill of those is
 * compressed twice. So once they fill a fifth of the task's memory, they move through an open
 * stream for each partition into a second sorter, which holds and spills compressed bytes. That
 * needs room for the streams.
 */
@Internal
public final class SortingSink implements PartitionSink {
  /** The heap of an open LZ4 or Snappy stream, which holds a block before and after compression. */
  private static final long STREAM_BYTES = 72 * 1024;

  /** Each sorter may need one of this many parts during the move. The streams may have the rest. */
  private static final int PARTS = 5;

  private final MapOutput output;
  private final Supplier<SortContext> newContext;
  private final long streamsBytes;

  private SortContext context;
  private PartitionSorter sorter;
  private long bytesUntilStreams;
  private @Nullable OutputStream @Nullable [] streams;

  /**
   * Creates an empty sink.
   *
   * @param streamsAreLight whether a stream of the codec takes little heap and no other memory
   * @param newContext makes the context of each sorter, which reports no rows: it sorts only pieces
   */
  public SortingSink(MapOutput output, boolean streamsAreLight, Supplier<SortContext> newContext) {
    this.output = output;
    this.newContext = newContext;
    this.streamsBytes = output.partitions() * STREAM_BYTES;
    long part = SorterMemory.poolPerTask() / PARTS;
    this.bytesUntilStreams =
        streamsAreLight && streamsBytes <= (PARTS - 2) * part
            ? Math.min(part, Threshold.UNCOMPRESSED_BYTES.get())
            : Long.MAX_VALUE;
    this.context = newContext.get();
    this.sorter = PartitionSorter.compressingLast(context, output);
  }

  @Override
  public void write(int partition, byte[] bytes, int from, int length) throws IOException {
    if (streams != null) {
      stream(streams, partition).write(bytes, from, length);
      return;
    }
    sorter.write(partition, bytes, from, length);
    bytesUntilStreams -= length;
    if (bytesUntilStreams < 0) {
      bytesUntilStreams = Long.MAX_VALUE;
      tryStreams();
    }
  }

  /** The streams count as a merge's readers do: Spark has their memory back on request. */
  private void tryStreams() throws IOException {
    SortContext next = newContext.get();
    if (next.memory().reserveForMerge(streamsBytes) < streamsBytes) {
      next.memory().releaseMerge();
      return;
    }
    SortContext earlierContext = context;
    PartitionSorter earlier = sorter;
    context = next;
    sorter = PartitionSorter.notCompressing(next, output);
    streams = new OutputStream[output.partitions()];
    try {
      earlier.drainTo(this);
    } finally {
      close(earlier, earlierContext);
    }
  }

  private OutputStream stream(@Nullable OutputStream[] open, int partition) {
    OutputStream stream = open[partition];
    if (stream == null) {
      stream = output.compress(new Collected(partition));
      open[partition] = stream;
    }
    return stream;
  }

  @Override
  public void spill() {
    sorter.spill();
  }

  @Override
  public void finish() throws IOException {
    for (int partition = 0; streams != null && partition < streams.length; partition++) {
      OutputStream stream = streams[partition];
      streams[partition] = null;
      if (stream != null) {
        stream.close();
      }
    }
    sorter.finish();
  }

  @Override
  public void close() {
    close(sorter, context);
  }

  private static void close(PartitionSorter sorter, SortContext context) {
    context.count(SortMetric.ROWS, -context.counted(SortMetric.ROWS));
    sorter.close();
  }

  /** Passes one partition's compressed bytes to the sorter. */
  private final class Collected extends OutputStream {
    private final int partition;

    Collected(int partition) {
      this.partition = partition;
    }

    @Override
    public void write(int value) {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int from, int length) {
      sorter.write(partition, bytes, from, length);
    }
  }
}
