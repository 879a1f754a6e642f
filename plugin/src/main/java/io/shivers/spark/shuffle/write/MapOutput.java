package io.shivers.spark.shuffle.write;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.zip.Checksum;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.scheduler.MapStatus;
import org.apache.spark.shuffle.ShuffleWriteMetricsReporter;
import org.apache.spark.shuffle.api.ShuffleExecutorComponents;
import org.apache.spark.shuffle.api.ShuffleMapOutputWriter;
import org.apache.spark.shuffle.checksum.ShuffleChecksumSupport;
import org.apache.spark.storage.BlockId;
import org.apache.spark.storage.ShuffleBlockId;
import org.jspecify.annotations.Nullable;

/** One map task's output, in Spark's format and with Spark's checksums and metrics. */
@Internal
public final class MapOutput implements ShuffleChecksumSupport {
  /** The size to tell the scheduler, given the size that a partition is stored in. */
  public interface Estimate {
    long of(int partition, long storedLength);
  }

  private final SparkEnv env = SparkEnv.get();
  private final int shuffleId;
  private final long mapId;
  private final int partitions;
  private final ShuffleWriteMetricsReporter metrics;
  private final ShuffleExecutorComponents storage;
  private final Checksum[] checksums;
  private final RowChecksums rowChecksums;
  private @Nullable ShuffleMapOutputWriter writer;
  private long @Nullable [] partitionLengths;
  private Estimate reported = (partition, length) -> length;

  /** Remembered so that nothing is committed even if a codec or cipher swallows it. */
  private @Nullable IOException failure;

  public MapOutput(
      ShuffleDependency<?, ?, ?> dependency,
      long mapId,
      ShuffleWriteMetricsReporter metrics,
      ShuffleExecutorComponents storage) {
    this.shuffleId = dependency.shuffleId();
    this.mapId = mapId;
    this.partitions = dependency.partitioner().numPartitions();
    this.metrics = metrics;
    this.storage = storage;
    this.checksums = createPartitionChecksums(partitions, env.conf());
    this.rowChecksums = new RowChecksums(dependency);
  }

  public int partitions() {
    return partitions;
  }

  /** Checks where the partitioner sent an input record, and adds it to the row checksums. */
  public void accept(int partition, @Nullable Object key, @Nullable Object value) {
    rowChecksums.update(check(partition), key, value);
  }

  public boolean hasRowChecksums() {
    return rowChecksums.areOn();
  }

  /** Returns what the partitioner has returned, if that is a partition. */
  public int check(int partition) {
    if (partition < 0 || partition >= partitions) {
      throw new IllegalArgumentException(
          "The partitioner returned %d; it must return a number from 0 to %d"
              .formatted(partition, partitions - 1));
    }
    return partition;
  }

  public void countRecords(long records) {
    metrics.incRecordsWritten(records);
  }

  /** Wraps a stream in the shuffle's compression, if that is on. */
  public OutputStream compress(OutputStream out) {
    BlockId anyBlock = new ShuffleBlockId(shuffleId, mapId, 0);
    return env.serializerManager().wrapForCompression(anyBlock, out);
  }

  /** Wraps a stream in the shuffle's encryption, if that is on. */
  OutputStream encrypt(OutputStream out) {
    return env.serializerManager().wrapForEncryption(out);
  }

  /** Opens a partition for compressed bytes. Partitions must be written in ascending order. */
  OutputStream open(int partition) throws IOException {
    return encrypt(openStored(partition));
  }

  /** Like {@link #open}, for bytes that are encrypted too. */
  OutputStream openStored(int partition) throws IOException {
    OutputStream stored = writer().getPartitionWriter(partition).openStream();
    return new Metered(stored, checksums.length > 0 ? checksums[partition] : null);
  }

  void countWriteTimeSince(long startNanos) {
    metrics.incWriteTime(System.nanoTime() - startNanos);
  }

  MapStatus commit() throws IOException {
    if (failure != null) {
      throw new IOException("Cannot write map output: " + failure.getMessage(), failure);
    }
    long start = System.nanoTime();
    long[] lengths =
        writer().commitAllPartitions(getChecksumValues(checksums)).getPartitionLengths();
    countWriteTimeSince(start);
    partitionLengths = lengths;
    long[] estimates = new long[partitions];
    Arrays.setAll(estimates, partition -> reported.of(partition, lengths[partition]));
    return rowChecksums.toStatus(env.blockManager().shuffleServerId(), estimates, mapId);
  }

  /**
   * Tells the scheduler of larger partitions than were written. Spark takes those sizes as
   * estimates, to plan tasks and fetches. An empty partition must stay empty.
   */
  public void reportAs(Estimate estimate) {
    reported = estimate;
  }

  long[] partitionLengths() {
    return requireNonNull(partitionLengths, "The map output has not been committed");
  }

  /** Deletes what was written. */
  void abort(Throwable cause) {
    try {
      if (writer != null) {
        writer.abort(cause);
      }
    } catch (IOException | RuntimeException e) {
      cause.addSuppressed(e);
    }
  }

  private ShuffleMapOutputWriter writer() throws IOException {
    if (writer == null) {
      writer = storage.createMapOutputWriter(shuffleId, mapId, partitions);
    }
    return writer;
  }

  /** Counts, times and checksums the bytes of one partition as they are stored. */
  private final class Metered extends OutputStream {
    private final OutputStream stored;
    private final @Nullable Checksum checksum;
    private boolean closed;

    Metered(OutputStream stored, @Nullable Checksum checksum) {
      this.stored = stored;
      this.checksum = checksum;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (checksum != null) {
        checksum.update(bytes, offset, length);
      }
      long start = System.nanoTime();
      try {
        stored.write(bytes, offset, length);
      } catch (IOException e) {
        failure = e;
        throw e;
      }
      countWriteTimeSince(start);
      metrics.incBytesWritten(length);
    }

    @Override
    public void close() throws IOException {
      if (!closed) {
        closed = true;
        try {
          stored.close();
        } catch (IOException e) {
          failure = e;
          throw e;
        }
      }
    }
  }
}
