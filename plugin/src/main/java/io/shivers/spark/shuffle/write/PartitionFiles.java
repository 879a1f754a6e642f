package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.util.Arrays;
import org.apache.spark.SparkEnv;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps a compressed stream and a temporary file for each partition, and joins the files at the
 * end. It holds what Spark's bypass writer holds: nothing from the memory pool, a buffer and a
 * descriptor for each partition, and on disk one copy of the output plus one partition.
 *
 * <p>A partition that fits its buffer never gets a file.
 */
@Internal
public final class PartitionFiles implements PartitionSink {
  private final SparkEnv env = SparkEnv.get();
  private final MapOutput output;
  private final int bufferBytes;
  private final @Nullable Partition[] partitions;

  /** Creates a sink that has no files yet. */
  public PartitionFiles(MapOutput output) {
    long kibibytes = env.conf().getSizeAsKb("spark.shuffle.file.buffer", "32k");
    this.output = output;
    this.bufferBytes = (int) Math.min(kibibytes * 1024, Threshold.PIECE_BYTES.get());
    this.partitions = new Partition[output.partitions()];
  }

  @Override
  public void write(int partition, byte[] bytes, int from, int length) throws IOException {
    Partition target = partitions[partition];
    if (target == null) {
      target = new Partition();
      partitions[partition] = target;
    }
    target.compressed().write(bytes, from, length);
  }

  @Override
  public void finish() throws IOException {
    byte[] copyBuffer = new byte[2 * Threshold.PIECE_BYTES.standard()];
    for (int i = 0; i < partitions.length; i++) {
      Partition partition = partitions[i];
      if (partition != null) {
        partition.compressed().close();
        try (OutputStream out = output.openStored(i)) {
          partition.copyTo(out, copyBuffer);
        }
        partition.delete();
        partitions[i] = null;
      }
    }
  }

  @Override
  public void close() {
    for (Partition partition : partitions) {
      if (partition != null) {
        PartitionSink.abandon(partition.compressed);
        partition.delete();
      }
    }
    Arrays.fill(partitions, null);
  }

  /**
   * The stored bytes of one partition: those in its file, and then those in its buffer.
   * Thread-safe, because a codec may write from a thread of its own, as Spark's parallel LZF does.
   */
  private final class Partition extends OutputStream {
    private @Nullable OutputStream compressed;
    private final ByteSink buffer = new ByteSink();
    private @Nullable File path;
    private @Nullable RandomAccessFile file;
    private long fileBytes;

    /** Remembered so that nothing is committed even if a codec or cipher swallows it. */
    private @Nullable IOException failure;

    OutputStream compressed() {
      if (compressed == null) {
        compressed = output.compress(output.encrypt(this));
      }
      return compressed;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public synchronized void write(byte[] bytes, int from, int length) throws IOException {
      if (length > bufferBytes - buffer.size()) {
        append(buffer.array(), 0, buffer.size());
        buffer.resetTo(0);
      }
      if (length > bufferBytes) {
        append(bytes, from, length);
      } else {
        buffer.write(bytes, from, length);
      }
    }

    private void append(byte[] bytes, int from, int length) throws IOException {
      long start = System.nanoTime();
      try {
        if (file == null) {
          path = env.blockManager().diskBlockManager().createTempShuffleBlock()._2();
          file = new RandomAccessFile(path, "rw");
        }
        file.write(bytes, from, length);
      } catch (IOException e) {
        failure =
            new IOException(
                "Cannot write temporary file %s: %s. Free some space there, or change spark.local.dir."
                    .formatted(path, e.getMessage()),
                e);
        throw failure;
      }
      fileBytes += length;
      output.countWriteTimeSince(start);
    }

    synchronized void copyTo(OutputStream out, byte[] copyBuffer) throws IOException {
      if (failure != null) {
        throw new IOException(failure.getMessage(), failure);
      }
      if (file != null) {
        if (file.length() != fileBytes) {
          throw new IOException(
              "Temporary file %s has %d of its %d bytes. Check its disk."
                  .formatted(path, file.length(), fileBytes));
        }
        file.seek(0);
        for (long left = fileBytes; left > 0; left -= copyBuffer.length) {
          int length = (int) Math.min(left, copyBuffer.length);
          file.readFully(copyBuffer, 0, length);
          out.write(copyBuffer, 0, length);
        }
      }
      out.write(buffer.array(), 0, buffer.size());
    }

    synchronized void delete() {
      PartitionSink.abandon(file);
      if (path != null && !path.delete() && path.exists()) {
        LoggerFactory.getLogger(PartitionFiles.class).warn("Could not delete {}", path);
      }
    }
  }
}
